package budget

import (
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Messages returns an empty one of each type.
func Messages() []node.Message {
	return []node.Message{&Ask{}, &Settle{}, &Unlisted{}, &Claim{}, &Redeem{}}
}

// Ask is a seller's request that a validator witness a payment.
type Ask struct{ Order ledger.Order }

// Code implements node.Message.
func (m *Ask) Code(c *wire.Codec) { m.Order.Code(c) }

// Class is that of a payment.
func (*Ask) Class() node.Class { return payment.PayClass }

// Settle is an owner's request that a validator close funds, and vote for what the listed payments leave of them.
type Settle struct {
	Funds []ledger.Certified
	List  []ledger.Signed
}

// Code implements node.Message.
func (m *Settle) Code(c *wire.Codec) {
	wire.List(c, &m.Funds, (*ledger.Certified).Code)
	wire.List(c, &m.List, (*ledger.Signed).Code)
}

// Class is that of a settlement.
func (*Settle) Class() node.Class { return payment.SettleClass }

// Unlisted answers a Settle with the payments that the validator has witnessed, and the list lacks.
type Unlisted struct {
	// Settled is the id of the new fund.
	Settled  node.Hash
	Payments []ledger.Signed
}

// Code implements node.Message.
func (m *Unlisted) Code(c *wire.Codec) {
	c.Fixed(m.Settled[:])
	wire.List(c, &m.Payments, (*ledger.Signed).Code)
}

// Class is that of a settlement.
func (*Unlisted) Class() node.Class { return payment.SettleClass }

// Claim is a seller's request for one signature on a list of its payments, which it wants to redeem.
type Claim struct{ Orders []ledger.Order }

// Code implements node.Message.
func (m *Claim) Code(c *wire.Codec) { wire.List(c, &m.Orders, (*ledger.Order).Code) }

// Class is that of a redeem.
func (*Claim) Class() node.Class { return payment.RedeemClass }

// A Certificate makes a list of payments final.
type Certificate struct {
	Transactions ledger.Basis
	Witnesses    ledger.Witnesses
}

// Redeem is a seller's request that a validator vote for a fund of all these payments.
type Redeem struct{ Certificates []Certificate }

// Code implements node.Message.
func (m *Redeem) Code(c *wire.Codec) {
	wire.List(c, &m.Certificates, func(f *Certificate, c *wire.Codec) {
		f.Transactions.Code(c)
		f.Witnesses.Code(c)
	})
}

// Class is that of a redeem.
func (*Redeem) Class() node.Class { return payment.RedeemClass }

// fund returns the payments, each once, and the fund that they make for seller.
func (m *Redeem) fund(seller node.ID) (ledger.Basis, ledger.Fund) {
	var txs []ledger.Transaction
	for i := range m.Certificates {
		txs = append(txs, m.Certificates[i].Transactions...)
	}
	basis := ledger.NewBasis(txs)
	return basis, ledger.Redeeming(seller, ledger.RedeemedID(seller, basis.IDs()))(basis)
}

// fund returns the listed payments, each once, and the fund that they leave. There must be a fund to settle.
func (m *Settle) fund() (ledger.Basis, ledger.Fund) {
	txs := make([]ledger.Transaction, len(m.List))
	for i := range txs {
		txs[i] = m.List[i].Transaction
	}
	basis := ledger.NewBasis(txs)
	return basis, ledger.Settling(m.Funds)(basis)
}

// order returns a payment with the fund that it draws on, if that is one of those to settle.
func (m *Settle) order(signed ledger.Signed) (*ledger.Order, bool) {
	i := slices.IndexFunc(m.Funds, func(f ledger.Certified) bool { return f.ID == signed.Fund })
	if i < 0 {
		return nil, false
	}
	return &ledger.Order{Signed: signed, From: m.Funds[i]}, true
}

func basisOf(orders []ledger.Order) ledger.Basis {
	txs := make([]ledger.Transaction, len(orders))
	for i := range txs {
		txs[i] = orders[i].Transaction
	}
	return ledger.NewBasis(txs)
}
