package rival

import (
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Pay hands a buyer's order to its seller.
type Pay struct{ Order ledger.Order }

// Code implements node.Message.
func (m *Pay) Code(c *wire.Codec) { m.Order.Code(c) }

// Class is that of a payment.
func (*Pay) Class() node.Class { return payment.PayClass }

// Verdict tells a buyer whether the seller has accepted a payment.
type Verdict struct {
	Tx       node.Hash
	Accepted bool
}

// Code implements node.Message.
func (m *Verdict) Code(c *wire.Codec) {
	c.Fixed(m.Tx[:])
	c.Bool(&m.Accepted)
}

// Class is that of a payment.
func (*Verdict) Class() node.Class { return payment.PayClass }

// Answer is a validator's to a Request.
type Answer struct {
	Operation node.Class
	// About is the id of a payment's transaction. In other operations it is the statement that is signed.
	About node.Hash
	// Signature is an Ed25519 signature or a BLS vote. It is empty in a refusal.
	Signature []byte
}

// Code implements node.Message.
func (m *Answer) Code(c *wire.Codec) {
	if wire.Uint(c, &m.Operation); m.Operation > payment.RedeemClass {
		c.Fail("an answer is to no operation")
	}
	c.Fixed(m.About[:])
	c.Bytes(&m.Signature)
}

// Class is that of the request.
func (m *Answer) Class() node.Class { return m.Operation }

// Sale implements payment.ToSeller.
func (m *Answer) Sale() node.Hash { return m.About }
