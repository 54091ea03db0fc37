package peer

import (
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Borrower is a machine that keeps none of the bytes of some types of message, once it has handled one. A machine that
// wraps it is no Borrower, and may keep what it likes.
type Borrower interface {
	Borrows(sample node.Message) bool
}

// setMachine also notes what the machine borrows.
func (p *Peer) setMachine(machine node.Machine) {
	p.machine, p.borrowed = machine, codec.Types{}
	if borrower, ok := machine.(Borrower); ok && !p.inRounds() { // A round keeps its messages for later.
		p.borrowed = p.Wire.Select(borrower.Borrows)
	}
}

// expand returns the bytes of a payload from an ideal link. Those of a borrowed message are good until the next.
func (p *Peer) expand(payload padded.Bytes) []byte {
	if !p.borrowed.Has(payload.Data) {
		return payload.Expand()
	}
	p.lent = payload.AppendTo(p.lent[:0])
	return p.lent
}
