package spending

import (
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
)

// Borrows implements peer.Borrower. A validator copies what it keeps of a query or of evidence.
func (*Validator) Borrows(m node.Message) bool {
	switch m.(type) {
	case *message.Query, *message.Evidence:
		return true
	}
	return false
}

// Recycle implements peer.Recycler. A validator makes each reply anew.
func (*Validator) Recycle(m node.Message) {
	if reply, ok := m.(*message.Reply); ok {
		reply.Recycle()
	}
}

// Borrows implements peer.Borrower. A reply's body goes to secretquorum.Query.Add, which keeps no reference to it.
func (*Client) Borrows(m node.Message) bool {
	_, reply := m.(*message.Reply)
	return reply
}
