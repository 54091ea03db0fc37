package payment

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A purchase is a payment at its buyer.
type purchase struct {
	Entry
	release *ledger.Release
	// watch and attempt are nil once the buyer has stopped waiting.
	watch   Watch
	attempt *Attempt
}

func (c *Client) pay(now time.Duration, command Pay, out *Outbox) error {
	tx := ledger.Transaction{
		Fund: command.From.ID, Amount: c.env.Rules.Fraction(&command.From.Fund),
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
	patience := Patience{Retry: c.timing.Pay.Retry, Deadline: 2 * c.timing.Pay.Deadline}
	p.attempt = c.attempts.Begin(now, patience, func(out *Outbox) {
		if p.Outcome == Pending {
			out.Send(message.First.Again(), request, tx.Seller)
		}
	}, func(_ time.Duration, out *Outbox) {
		p.decide(TimedOut, out)
		p.stopWaiting()
	})
	out.Send(message.First, request, tx.Seller)
	out.Events = append(out.Events, Ordered{Transaction: tx})
	return nil
}

func (c *Client) follow(p *purchase, in Inbound, out *Outbox) {
	switch m := in.Message.(type) {
	case *message.Confirm:
		if in.From != p.Transaction.Seller {
			out.Refused++
			return
		}
		p.decide(Completed, out) // The watch goes on: receipts may yet bear the seller out.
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
		p.decide(Rejected, out)
	default:
		if p.watch != nil && p.watch.Handle(in, out) {
			p.Proven = true
			p.decide(Completed, out)
			p.stopWaiting()
		}
	}
}

// decide reports the first outcome that the buyer learns.
func (p *purchase) decide(outcome Outcome, out *Outbox) {
	if p.Outcome == Pending {
		p.Outcome = outcome
		out.Events = append(out.Events, Bought{Outcome: outcome, Transaction: p.Transaction})
	}
}

func (p *purchase) stopWaiting() {
	p.attempt.End()
	p.watch, p.attempt = nil, nil
}
