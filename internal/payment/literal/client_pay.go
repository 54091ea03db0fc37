package literal

import (
	"cmp"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A purchase is Pay_buyer while it waits.
type purchase struct {
	tx      ledger.Transaction
	attempt *pace.Attempt
}

// pay is Pay_buyer. It ignores the command's serial, so paying a seller again sends the same transaction again.
func (c *Client) pay(now time.Duration, command *payment.Pay, out *node.Outbox) error {
	tx := ledger.Transaction{
		Fund: command.From.ID, Amount: cmp.Or(command.Amount, c.env.Rules.Fraction(&command.From.Fund)),
		Signer: c.env.Self, Seller: command.Seller,
	}
	m := &message.Pay{Order: ledger.Order{Signed: ledger.Sign(c.env.Crypto, tx), From: command.From}}
	if err := c.env.Rules.CheckTerms(&m.Order); err != nil {
		return fmt.Errorf("paying from fund %v: %w", tx.Fund, err)
	}
	id := tx.ID()
	// The seller's deadline starts later than the buyer's, and its confirmation must still find the buyer waiting.
	timeouts := pace.Timeouts{Retry: c.Pay.Retry, Deadline: 2 * c.Pay.Deadline}
	attempt := c.Begin(now, timeouts,
		func(out *node.Outbox) { out.Send(node.First.Again(), m, tx.Seller) },
		func(_ time.Duration, out *node.Outbox) { c.endPurchases(id, payment.TimedOut, out) })
	c.purchases[id] = append(c.purchases[id], &purchase{tx: tx, attempt: attempt})
	out.Send(node.First, m, tx.Seller)
	out.Report(&payment.Ordered{Transaction: tx})
	return nil
}

func (c *Client) takeConfirm(id digest.Sum, from node.ID, out *node.Outbox) {
	switch waiting := c.purchases[id]; {
	case len(waiting) == 0:
	case from == waiting[0].tx.Seller:
		c.endPurchases(id, payment.Completed, out)
	default:
		out.Refused++
	}
}

// endPurchases ends every purchase of one transaction, since no message tells them apart.
func (c *Client) endPurchases(id digest.Sum, outcome payment.Outcome, out *node.Outbox) {
	for _, p := range c.purchases[id] {
		p.attempt.End()
		out.Report(&payment.Bought{Outcome: outcome, Transaction: p.tx})
	}
	delete(c.purchases, id)
}

// maxUnproven is how many of one buyer's sales may wait, and how many failed ones are remembered. The seller does not
// look at funds, so a buyer can make up any number.
const maxUnproven = 1 << 16

// A sale is Pay_seller. The completed ones are the paper's transactions and proofs.
type sale struct {
	payment ledger.Payment
	outcome payment.Outcome
	// collection and attempt are nil once there is an outcome.
	collection payment.Collection
	attempt    *pace.Attempt
	// stamp joins those of the replies in the proof.
	stamp node.Stamp
}

// sell is Pay_seller up to the wait. No validator says no, so only the deadline ends a payment that fails.
func (c *Client) sell(now time.Duration, in node.Inbound, order *ledger.Order, out *node.Outbox) {
	if in.From != order.Signer || order.Seller != c.env.Self || c.swollen(&order.From) || !order.Valid(c.env.Crypto) {
		out.Refused++
		return
	}
	id := order.ID()
	if s := c.sales[id]; s != nil {
		if s.outcome == payment.Completed {
			out.Send(s.stamp.Next().Again(), &message.Confirm{Tx: id}, order.Signer)
		}
		return
	}
	if _, failed := c.failed.Get(id); failed {
		return
	}
	if c.waiting[order.Signer] == maxUnproven {
		out.Refused++
		return
	}
	s := &sale{payment: ledger.Payment{Order: *order}}
	c.sales[id] = s
	c.waiting[order.Signer]++
	s.collection = c.quorum.Collect(&s.payment.Order, node.Stamp{}.Join(in.Stamp).Next(), out)
	s.attempt = c.Begin(now, c.Pay, s.collection.Repeat, func(_ time.Duration, out *node.Outbox) {
		c.endSale(s, payment.TimedOut, out)
		delete(c.sales, id)
		c.failed.Put(s.payment.Signer, id, struct{}{}, 0)
	})
}

// swollen reports whether fund takes more room than any that exists.
func (c *Client) swollen(fund *ledger.Certified) bool {
	rules := c.env.Rules
	return len(fund.Owners) > rules.Genesis.Owners || fund.Certificate != nil && !fund.Certificate.Signers.Fits(rules.Validators)
}

func (c *Client) collect(id digest.Sum, in node.Inbound, out *node.Outbox) {
	s := c.sales[id]
	if s == nil || s.collection == nil {
		return
	}
	if s.collection.Handle(in, out); s.collection.Status() == payment.Proven {
		s.payment.Proof, s.stamp = s.collection.Proof()
		out.Send(s.stamp.Next(), &message.Confirm{Tx: id}, s.payment.Signer)
		c.endSale(s, payment.Completed, out)
	}
}

func (c *Client) endSale(s *sale, outcome payment.Outcome, out *node.Outbox) {
	c.waiting[s.payment.Signer]--
	s.attempt.End()
	s.outcome, s.collection, s.attempt = outcome, nil, nil
	out.Report(&payment.Sold{Outcome: outcome, Payment: s.payment, Delays: int(s.stamp.Depth)})
}
