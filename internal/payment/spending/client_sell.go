package spending

import (
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A sale is a payment at its seller. It is kept for good, since a released payment must never be
// collected for again.
type sale struct {
	payment ledger.Payment
	outcome payment.Outcome
	// collection is nil once there is an outcome, and verdict then tells the buyer of it. A sale that was shed has no attempt.
	collection payment.Collection
	attempt    *pace.Attempt
	verdict    node.Message
	// stamp joins those of the messages that led to the outcome.
	stamp node.Stamp
}

func (c *Client) sell(now time.Duration, in node.Inbound, order *ledger.Order, out *node.Outbox) {
	if in.From != order.Signer || order.Seller != c.env.Self {
		out.Refused++
		return
	}
	id := order.ID()
	if s := c.sales[id]; s != nil {
		if s.verdict != nil {
			out.Send(s.stamp.Next().Again(), s.verdict, in.From)
		}
		return
	}
	// The link has vouched for the buyer, so an order that is only to be released needs no check of its signature.
	rules, crypto, shed := c.env.Rules, c.env.Crypto, !c.Admits()
	// Like a validator, a seller keeps only so many transactions of one fund.
	if account := c.accounts[order.Fund]; account != nil && len(account.sales) >= rules.WitnessLimit() ||
		rules.CheckTerms(order) != nil || !shed && !order.Valid(crypto) || rules.CheckFund(crypto, &order.From) != nil {
		out.Refused++
		return
	}
	s := &sale{payment: ledger.Payment{Order: *order}, stamp: node.Stamp{}.Join(in.Stamp)}
	c.sales[id] = s
	account := c.account(&order.From.Fund)
	account.sales = append(account.sales, s)
	if shed {
		c.conclude(s, &payment.Sold{Outcome: payment.Rejected, Shed: true}, out)
		return
	}

	s.collection = c.quorum.Collect(&s.payment.Order, s.stamp.Next(), out)
	s.attempt = c.BeginSale(now, in.Waited, func(out *node.Outbox) {
		// Refusals that may be forged count only now, when the honest answers have had time to come.
		if s.collection.Status() == payment.Unlikely {
			c.endSale(s, payment.Rejected, out)
		} else if !s.attempt.Queued() {
			s.collection.Repeat(out)
		}
	}, func(_ time.Duration, out *node.Outbox) { c.endSale(s, payment.TimedOut, out) })
}

func (c *Client) collect(now time.Duration, s *sale, in node.Inbound, out *node.Outbox) {
	if s.collection != nil {
		s.collection.Handle(in, out)
		switch s.collection.Status() {
		case payment.Proven:
			s.payment.Proof, s.stamp = s.collection.Proof()
			c.endSale(s, payment.Completed, out)
		case payment.Impossible:
			c.endSale(s, payment.Rejected, out)
		case payment.Collecting, payment.Unlikely:
		}
	}
	if s.attempt != nil {
		s.attempt.Answered(now, in.Stamp)
	}
}

func (c *Client) endSale(s *sale, outcome payment.Outcome, out *node.Outbox) {
	s.attempt.End()
	c.conclude(s, &payment.Sold{Outcome: outcome}, out)
}

func (c *Client) conclude(s *sale, event *payment.Sold, out *node.Outbox) {
	tx := s.payment.Transaction
	if event.Payment = s.payment; event.Outcome == payment.Completed {
		s.verdict, event.Delays = &message.Confirm{Tx: tx.ID()}, int(s.stamp.Depth)
	} else {
		s.verdict = &message.Release{Tx: tx.ID(), Signature: ledger.NewRelease(c.env.Crypto, tx).Signature}
	}
	s.outcome, s.collection = event.Outcome, nil
	out.Send(s.stamp.Next(), s.verdict, tx.Signer)
	out.Report(event)
}
