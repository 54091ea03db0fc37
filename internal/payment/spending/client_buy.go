package spending

import (
	"cmp"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A purchase is a payment at its buyer.
type purchase struct {
	Entry
	release *ledger.Release
	// watch and attempt are nil once the buyer has stopped waiting.
	watch   payment.Watch
	attempt *pace.Attempt
}

func (c *Client) pay(now time.Duration, command *payment.Pay, out *node.Outbox) error {
	tx := ledger.Transaction{
		Fund: command.From.ID, Amount: cmp.Or(command.Amount, c.env.Rules.Fraction(&command.From.Fund)),
		Signer: c.env.Self, Seller: command.Seller, Serial: command.Serial,
	}
	request := &message.Pay{Order: ledger.Order{Signed: ledger.Sign(c.env.Crypto, tx), From: command.From}}
	if err := c.env.Rules.CheckTerms(&request.Order); err != nil {
		return fmt.Errorf("paying from fund %v: %w", tx.Fund, err)
	}
	id := tx.ID()
	if c.purchases[id] != nil {
		return fmt.Errorf("paying from fund %v: serial %d is already used for this seller", tx.Fund, tx.Serial)
	}
	p := &purchase{Entry: Entry{Transaction: tx}, watch: c.quorum.Watch(tx)}
	c.purchases[id] = p
	account := c.account(&command.From.Fund)
	account.purchases = append(account.purchases, p)

	// The seller's deadline starts later than the buyer's, and its release must still find the buyer waiting.
	timeouts := pace.Timeouts{Retry: c.Pay.Retry, Deadline: 2 * c.Pay.Deadline}
	p.attempt = c.Begin(now, timeouts, func(out *node.Outbox) {
		if p.Outcome == payment.Pending {
			out.Send(node.First.Again(), request, tx.Seller)
		}
	}, func(_ time.Duration, out *node.Outbox) {
		p.decide(payment.TimedOut, out)
		p.stopWaiting()
	})
	out.Send(node.First, request, tx.Seller)
	out.Report(&payment.Ordered{Transaction: tx})
	return nil
}

func (c *Client) follow(p *purchase, in node.Inbound, out *node.Outbox) {
	switch m := in.Message.(type) {
	case *message.Confirm:
		if in.From != p.Transaction.Seller {
			out.Refused++
			return
		}
		p.decide(payment.Completed, out) // The watch goes on: receipts may yet bear the seller out.
	case *message.Release:
		if p.release != nil {
			return
		}
		release := ledger.Release{Transaction: p.Transaction, Signature: m.Signature}
		if !release.Valid(c.env.Crypto) {
			out.Refused++
			return
		}
		p.release = &release
		p.decide(payment.Rejected, out)
	default:
		if p.watch != nil && p.watch.Handle(in, out) {
			p.Proven = true
			p.decide(payment.Completed, out)
			p.stopWaiting()
		}
	}
}

// decide reports the first outcome that the buyer learns.
func (p *purchase) decide(outcome payment.Outcome, out *node.Outbox) {
	if p.Outcome == payment.Pending {
		p.Outcome = outcome
		out.Report(&payment.Bought{Outcome: outcome, Transaction: p.Transaction})
	}
}

func (p *purchase) stopWaiting() {
	p.attempt.End()
	p.watch, p.attempt = nil, nil
}
