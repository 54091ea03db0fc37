package literal

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A request waits for n-f equal confirmations of a new fund. There is no second round.
type request struct {
	tag      uint64
	topic    message.Topic
	tally    *spending.Tally
	refusals node.Set
	attempt  *pace.Attempt
	// ask sends the request, and report makes the event that ends it.
	ask    func(node.Stamp, *node.Outbox)
	report func(payment.Certification) node.Event
}

// settle is Settle_buyer.
func (c *Client) settle(now time.Duration, command *payment.Settle, out *node.Outbox) error {
	byID := func(a, b ledger.Certified) int { return digest.Compare(a.ID, b.ID) }
	funds := slices.SortedFunc(slices.Values(command.Funds), byID)
	funds = slices.CompactFunc(funds, func(a, b ledger.Certified) bool { return a.ID == b.ID })
	if len(funds) == 0 {
		return errors.New("settling: no fund is named")
	}
	m := &message.Settle{Funds: funds}
	m.Signature = c.env.Crypto.Sign(m.Digest())
	return c.begin(now, c.Settle, &request{
		tag: command.Tag, topic: message.Topic{Fund: ledger.SettledID(funds)},
		tally: spending.NewTally(&c.env, settling(c.env.Self, funds)),
		// A validator that has answered may still owe its record to the others.
		ask: func(stamp node.Stamp, out *node.Outbox) { out.Send(stamp, m, c.env.Validators...) },
		report: func(result payment.Certification) node.Event {
			return &payment.Settled{Certification: result, Funds: funds}
		},
	}, out)
}

// redeem is Redeem_seller.
func (c *Client) redeem(now time.Duration, command *payment.Redeem, out *node.Outbox) error {
	r, err := spending.NewRedemption(&c.env, command, func(id node.Hash) *ledger.Payment {
		if s := c.sales[id]; s != nil && s.outcome == payment.Completed {
			return &s.payment
		}
		return nil
	})
	if err != nil {
		return err
	}
	txs, topic, m := r.Requested, r.Topic, &message.Evidence{Topic: r.Topic, Payload: r.Payload}
	tally := spending.NewTally(&c.env, ledger.Redeeming(c.env.Self, topic.Fund))
	return c.begin(now, c.Redeem, &request{
		tag: command.Tag, topic: topic, tally: tally,
		ask: func(stamp node.Stamp, out *node.Outbox) { out.Send(stamp, m, tally.Waiting()...) },
		report: func(result payment.Certification) node.Event {
			event := &payment.Redeemed{Certification: result, Seller: c.env.Self, Requested: txs}
			if result.Outcome == payment.Rejected { // INVALIDREDEEM does not say for which.
				event.Refused = txs
			}
			return event
		},
	}, out)
}

func (c *Client) begin(now time.Duration, timeouts pace.Timeouts, r *request, out *node.Outbox) error {
	if c.requests[r.topic] != nil {
		return fmt.Errorf("a request for fund %v is already under way", r.topic.Fund)
	}
	c.requests[r.topic] = r
	r.refusals = node.NewSet(c.env.Rules.Validators)
	r.attempt = c.Begin(now, timeouts,
		func(out *node.Outbox) { r.ask(node.First.Again(), out) },
		func(_ time.Duration, out *node.Outbox) {
			c.end(r, payment.Certification{Outcome: payment.TimedOut}, out)
		})
	r.ask(node.First, out)
	return nil
}

func (c *Client) takeAnswer(in node.Inbound, m *message.Answer, out *node.Outbox) {
	r := c.requests[m.Topic]
	if r == nil || !c.env.Rules.IsValidator(in.From) || !r.tally.Add(in, m, out) {
		return
	}
	if result, ok := r.tally.Certification(); ok {
		c.end(r, result, out)
	}
}

// takeRefusal counts an INVALIDREDEEM. A settlement has no such message.
func (c *Client) takeRefusal(from node.ID, topic message.Topic, out *node.Outbox) {
	r := c.requests[topic]
	if r == nil || !topic.Redeem || !c.env.Rules.IsValidator(from) {
		return
	}
	if r.refusals.Add(from) && r.refusals.Len() > c.env.Rules.Faulty {
		c.end(r, payment.Certification{Outcome: payment.Rejected}, out)
	}
}

func (c *Client) end(r *request, result payment.Certification, out *node.Outbox) {
	r.attempt.End()
	delete(c.requests, r.topic)
	result.Tag = r.tag
	out.Report(r.report(result))
}
