package spending

import (
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
)

// Borrows implements peer.Borrower. A decoded query holds copies of all that it has read.
func (*Validator) Borrows(m node.Message) bool {
	_, query := m.(*message.Query)
	return query
}

// Borrows implements peer.Borrower. A reply's body goes to secretquorum.Query.Add, which keeps no reference to it.
func (*Client) Borrows(m node.Message) bool {
	_, reply := m.(*message.Reply)
	return reply
}
