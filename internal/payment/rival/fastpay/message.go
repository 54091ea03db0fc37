package fastpay

import (
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Certificate makes one payment final.
type Certificate struct {
	Transaction ledger.Transaction
	Witnesses   ledger.Witnesses
}

// Code visits the fields.
func (f *Certificate) Code(c *wire.Codec) {
	f.Transaction.Code(c)
	f.Witnesses.Code(c)
}

// Request asks a validator to sign an order. Anyone may send it.
type Request struct {
	Order ledger.Order
	// Before holds the certificate of the account's previous payment, if there was one.
	Before []Certificate
}

// Code implements node.Message.
func (m *Request) Code(c *wire.Codec) {
	m.Order.Code(c)
	wire.List(c, &m.Before, (*Certificate).Code)
}

// Class is that of a payment.
func (*Request) Class() node.Class { return payment.PayClass }

// Paid hands the seller an order whose certificate the buyer has collected.
type Paid struct {
	Order     ledger.Order
	Witnesses ledger.Witnesses
}

// Code implements node.Message.
func (m *Paid) Code(c *wire.Codec) {
	m.Order.Code(c)
	m.Witnesses.Code(c)
}

// Class is that of a payment.
func (*Paid) Class() node.Class { return payment.PayClass }

// Withdraw tells the seller that an overloaded buyer will not collect the certificate of a payment, so that the seller sheds it.
type Withdraw struct{ Transaction ledger.Transaction }

// Code implements node.Message.
func (m *Withdraw) Code(c *wire.Codec) { m.Transaction.Code(c) }

// Class is that of a payment.
func (*Withdraw) Class() node.Class { return payment.PayClass }

// Confirm asks a validator to carry out final payments. Anyone may send it.
type Confirm struct{ Certificates []Certificate }

// Code implements node.Message.
func (m *Confirm) Code(c *wire.Codec) { wire.List(c, &m.Certificates, (*Certificate).Code) }

// Class is that of a redeem.
func (*Confirm) Class() node.Class { return payment.RedeemClass }

func (m *Confirm) basis() ledger.Basis {
	txs := make([]ledger.Transaction, len(m.Certificates))
	for i := range txs {
		txs[i] = m.Certificates[i].Transaction
	}
	return ledger.NewBasis(txs)
}

// Acknowledge says that a validator has carried out the payments whose basis has this digest.
type Acknowledge struct{ Basis node.Hash }

// Code implements node.Message.
func (m *Acknowledge) Code(c *wire.Codec) { c.Fixed(m.Basis[:]) }

// Class is that of a redeem.
func (*Acknowledge) Class() node.Class { return payment.RedeemClass }
