package peer

import (
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Borrower is a machine that keeps no reference to some types of message, or into them, once it has handled one, and changes
// nothing in them. A machine that wraps it is no Borrower, and may do what it likes.
type Borrower interface {
	Borrows(sample node.Message) bool
}

// A Recycler is a machine that is given back each message that it has sent, once the node needs only its encoding.
type Recycler interface {
	Recycle(node.Message)
}

// A loan is the memory of the latest message that a machine has borrowed.
type loan struct {
	// payload is what it was decoded from, if that came by an ideal link.
	payload padded.Bytes
	stamp   node.Stamp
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

// decode returns a message that is the machine's to keep, or one that it borrows until the next.
func (p *Peer) decode(payload padded.Bytes, ideal bool) (node.Stamp, node.Message, error) {
	switch borrowed := p.borrowed.Has(payload.Data); {
	case borrowed:
		return p.loan.decode(p.Wire, payload, ideal)
	case ideal: // Other nodes may have the same Data.
		return p.Wire.Decode(payload.Expand())
	}
	return p.Wire.Decode(payload.Data)
}

// decode does its work once for all receivers of a broadcast on ideal links.
func (l *loan) decode(wire *codec.Table, payload padded.Bytes, ideal bool) (_ node.Stamp, _ node.Message, err error) {
	if !ideal {
		l.stamp, l.message, err = wire.DecodeOver(l.message, payload.Data)
	} else if l.message == nil || !payload.Is(l.payload) {
		l.payload, l.encoded = payload, payload.AppendTo(l.encoded[:0])
		l.stamp, l.message, err = wire.DecodeOver(l.message, l.encoded)
	}
	return l.stamp, l.message, err
}
