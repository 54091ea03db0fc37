package rival

import (
	"time"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A Sale is a payment at its seller.
type Sale struct {
	Order   ledger.Order
	Outcome payment.Outcome
	// Witnesses is nil until the seller has a witness certificate for this payment alone.
	Witnesses *ledger.Witnesses

	// collection is nil once there is an outcome. attempt is nil if the seller never asked the validators.
	collection Collection
	attempt    *pace.Attempt
	stamp      node.Stamp
}

// Sell takes an order from its buyer. It sheds the payment if the buyer has withdrawn it, or if the seller is overloaded.
func (c *Client) Sell(now time.Duration, in node.Inbound, order *ledger.Order, withdrawn bool, out *node.Outbox) {
	if in.From != order.Signer || order.Seller != c.Env.Self {
		out.Refused++
		return
	}
	if s := c.Sales[order.ID()]; s != nil {
		s.repeatVerdict(out)
		return
	}
	// The link has vouched for the buyer, so an order that is only to be turned away needs no check of its signature.
	rules, shed := c.Env.Rules, withdrawn || !c.Admits()
	if c.received[order.Fund] >= c.Env.Params.Load.Owners*c.Env.OwnerLimit() ||
		!shed && (!c.Env.Valid(order) || rules.Budgets && rules.CheckFund(c.Env.Crypto, &order.From) != nil) {
		out.Refused++
		return
	}
	s := &Sale{Order: *order, stamp: node.Stamp{}.Join(in.Stamp)}
	c.Sales[order.ID()] = s
	if c.received[order.Fund]++; shed {
		s.end(&payment.Sold{Outcome: payment.Rejected, Shed: true}, out)
		return
	}
	s.collection = c.collect(&s.Order, s.stamp.Next(), out)
	s.attempt = c.BeginSale(now, in.Waited, func(out *node.Outbox) {
		if !s.attempt.Queued() {
			s.collection.Repeat(out)
		}
	}, func(_ time.Duration, out *node.Outbox) { s.end(&payment.Sold{Outcome: payment.TimedOut}, out) })
}

func (c *Client) hear(now time.Duration, s *Sale, in node.Inbound, out *node.Outbox) {
	if s.collection != nil {
		s.collection.Handle(in, out)
		switch s.collection.Status() {
		case payment.Proven:
			s.accept(s.collection.Result(), out)
		case payment.Impossible:
			s.end(&payment.Sold{Outcome: payment.Rejected}, out)
		case payment.Collecting, payment.Unlikely:
		}
	}
	if s.attempt != nil {
		s.attempt.Answered(now, in.Stamp)
	}
}

// Receive takes an order whose buyer has collected the witness certificate. The money has then moved, so the seller
// accepts it even if it had given the payment up.
func (c *Client) Receive(in node.Inbound, order *ledger.Order, w *ledger.Witnesses, out *node.Outbox) {
	s := c.Sales[order.ID()]
	switch {
	case in.From != order.Signer || order.Seller != c.Env.Self:
		out.Refused++
	case s != nil && s.Outcome == payment.Completed:
		s.repeatVerdict(out)
	case !c.Env.Valid(order) || !c.Env.Rules.Certifies(c.Env.Crypto, w, ledger.Basis{order.Transaction}):
		out.Refused++
	default:
		if s == nil {
			s = &Sale{}
			c.Sales[order.ID()] = s
		}
		s.Order = *order
		s.accept(Result{Witnesses: w, Stamp: node.Stamp{}.Join(in.Stamp)}, out)
	}
}

func (s *Sale) accept(result Result, out *node.Outbox) {
	if s.Witnesses, s.stamp = result.Witnesses, result.Stamp; s.Witnesses != nil {
		out.Report(&payment.Witnessed{Payments: []ledger.Signed{s.Order.Signed}, Witnesses: *s.Witnesses})
	}
	s.end(&payment.Sold{Outcome: payment.Completed, Payment: ledger.Payment{Proof: result.Proof}, Delays: int(s.stamp.Depth)}, out)
}

func (s *Sale) end(event *payment.Sold, out *node.Outbox) {
	if s.attempt != nil {
		s.attempt.End()
	}
	s.Outcome, s.collection, event.Payment.Order = event.Outcome, nil, s.Order
	out.Send(s.stamp.Next(), s.verdict(), s.Order.Signer)
	out.Report(event)
}

func (s *Sale) repeatVerdict(out *node.Outbox) {
	if s.Outcome != payment.Pending {
		out.Send(s.stamp.Next().Again(), s.verdict(), s.Order.Signer)
	}
}

func (s *Sale) verdict() *Verdict {
	return &Verdict{Tx: s.Order.ID(), Accepted: s.Outcome == payment.Completed}
}
