package spending

import (
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Frugal quorum lets its node use the memory of messages again. It keeps none that is not its own. Any other quorum may
// keep whatever it is shown or has sent, so its node borrows and recycles nothing.
type Frugal interface {
	// Borrows and Recycle are those of peer.Borrower and peer.Recycler, for the quorum's own messages.
	Borrows(sample node.Message) bool
	Recycle(node.Message)
}

// Borrows implements peer.Borrower. A validator copies what it keeps of an order or of evidence.
func (v *Validator) Borrows(m node.Message) bool {
	quorum, frugal := v.quorum.(Frugal)
	_, evidence := m.(*message.Evidence)
	return frugal && (evidence || quorum.Borrows(m))
}

// Recycle implements peer.Recycler.
func (v *Validator) Recycle(m node.Message) {
	if quorum, frugal := v.quorum.(Frugal); frugal {
		quorum.Recycle(m)
	}
}

// Borrows implements peer.Borrower.
func (c *Client) Borrows(m node.Message) bool {
	quorum, frugal := c.quorum.(Frugal)
	return frugal && quorum.Borrows(m)
}
