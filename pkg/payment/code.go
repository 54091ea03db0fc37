package payment

import (
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Code implements node.Command.
func (p *Pay) Code(c *wire.Codec) {
	p.From.Code(c)
	wire.Uint(c, &p.Seller)
	wire.Uint(c, &p.Serial)
	wire.Uint(c, &p.Amount)
}

// Code implements node.Command.
func (s *Settle) Code(c *wire.Codec) {
	wire.Uint(c, &s.Tag)
	wire.List(c, &s.Funds, (*ledger.Certified).Code)
}

// Code implements node.Command.
func (r *Redeem) Code(c *wire.Codec) {
	wire.Uint(c, &r.Tag)
	wire.List(c, &r.Transactions, (*ledger.Transaction).Code)
}

// Code implements node.Event.
func (o *Ordered) Code(c *wire.Codec) { o.Transaction.Code(c) }

// Code implements node.Event.
func (w *Witnessed) Code(c *wire.Codec) {
	wire.List(c, &w.Payments, (*ledger.Signed).Code)
	w.Witnesses.Code(c)
}

// Code implements node.Event.
func (s *Sold) Code(c *wire.Codec) {
	wire.Uint(c, &s.Outcome)
	s.Payment.Code(c)
	wire.Int(c, &s.Delays)
	c.Bool(&s.Shed)
}

// Code implements node.Event.
func (b *Bought) Code(c *wire.Codec) {
	wire.Uint(c, &b.Outcome)
	b.Transaction.Code(c)
}

func (e *Certification) code(c *wire.Codec) {
	wire.Uint(c, &e.Tag)
	wire.Uint(c, &e.Outcome)
	e.Fund.Code(c)
	e.Basis.Code(c)
	wire.Int(c, &e.Delays)
}

// Code implements node.Event.
func (s *Settled) Code(c *wire.Codec) {
	s.code(c)
	wire.List(c, &s.Funds, (*ledger.Certified).Code)
}

// Code implements node.Event.
func (r *Redeemed) Code(c *wire.Codec) {
	r.code(c)
	wire.Uint(c, &r.Seller)
	r.Requested.Code(c)
	r.Refused.Code(c)
}
