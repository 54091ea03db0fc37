package peer

import (
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Borrower is a machine that keeps no reference to some types of message, or into them, once it has handled one. A machine
// that wraps it is no Borrower, and may keep what it likes.
type Borrower interface {
	Borrows(sample node.Message) bool
}

// A Recycler is a machine that is given back each message that it has sent, once the node needs only its encoding.
type Recycler interface {
	Recycle(node.Message)
}

// A loan is the memory of the latest message that a machine has borrowed.
type loan struct {
	encoded []byte
	message node.Message
}

// setMachine also notes what the machine borrows and recycles.
func (p *Peer) setMachine(machine node.Machine) {
	p.machine, p.borrowed = machine, codec.Types{}
	p.recycler, _ = machine.(Recycler)
	if borrower, ok := machine.(Borrower); ok && !p.inRounds() { // A round keeps its messages for later.
		p.borrowed = p.Wire.Select(borrower.Borrows)
	}
}

// decode returns a message that shares no memory with another node's. One that is borrowed is good until the next.
func (p *Peer) decode(payload padded.Bytes, ideal bool) (stamp node.Stamp, m node.Message, err error) {
	encoded, borrowed := payload.Data, p.borrowed.Has(payload.Data)
	if !borrowed {
		if ideal {
			encoded = payload.Expand()
		}
		return p.Wire.Decode(encoded)
	}
	if ideal {
		p.loan.encoded = payload.AppendTo(p.loan.encoded[:0])
		encoded = p.loan.encoded
	}
	stamp, p.loan.message, err = p.Wire.DecodeOver(p.loan.message, encoded)
	return stamp, p.loan.message, err
}
