package spending

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A Client owns funds. It pays from them and settles them, and it sells and redeems.
type Client struct {
	env          payment.Env
	quorum       payment.Quorum
	disseminator Disseminator
	*pace.Pacer

	accounts  map[digest.Sum]*account  // by fund id
	purchases map[digest.Sum]*purchase // by transaction id
	sales     map[digest.Sum]*sale     // likewise
	requests  map[message.Topic]*request
}

// An account is what a client knows of one fund.
type account struct {
	balance   uint64
	purchases []*purchase
	sales     []*sale
}

// NewClient returns a client with no history.
func NewClient(env payment.Env, quorum payment.Quorum, disseminator Disseminator) *Client {
	return &Client{
		env: env, quorum: quorum, disseminator: disseminator, Pacer: pace.New(env.Trial),
		accounts:  map[digest.Sum]*account{},
		purchases: map[digest.Sum]*purchase{},
		sales:     map[digest.Sum]*sale{},
		requests:  map[message.Topic]*request{},
	}
}

// Do implements node.Client.
func (c *Client) Do(now time.Duration, command node.Command, out *node.Outbox) error {
	switch command := command.(type) {
	case *payment.Pay:
		return c.pay(now, command, out)
	case *payment.Settle:
		return c.settle(now, command, out)
	case *payment.Redeem:
		return c.redeem(now, command, out)
	}
	return fmt.Errorf("unknown command %T", command)
}

// Handle implements Machine.
func (c *Client) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	switch m := in.Message.(type) {
	case *message.Pay:
		c.sell(now, in, &m.Order, out)
	case payment.ToBuyer:
		if p := c.purchases[m.Purchase()]; p != nil {
			c.follow(p, in, out)
		}
	case payment.ToSeller:
		if s := c.sales[m.Sale()]; s != nil {
			c.collect(now, s, in, out)
		}
	case *message.Answer:
		if r := c.requests[m.Topic]; r != nil && c.env.Rules.IsValidator(in.From) {
			r.takeAnswer(in, m, out)
		}
	case *message.Refusal:
		if r := c.requests[m.Topic]; r != nil && c.env.Rules.IsValidator(in.From) {
			r.takeRefusal(in.From, out)
		}
	default:
		if _, delivered := c.disseminator.Handle(in, out); delivered { // Evidence is for validators.
			out.Refused++
		}
	}
}

func (c *Client) account(fund *ledger.Fund) *account {
	a := c.accounts[fund.ID]
	if a == nil {
		a = &account{}
		c.accounts[fund.ID] = a
	}
	a.balance = fund.Balance
	return a
}

// A Reading is what a client knows of a fund, without asking anyone.
type Reading struct {
	// Balance is that of the last certificate that the client saw. Payments do not change it.
	Balance        uint64
	Made, Received []Entry
}

// An Entry is one payment that a client made or received.
type Entry struct {
	Transaction ledger.Transaction
	Outcome     payment.Outcome
	// Proven is true if the client has verified a quorum's proof itself. A buyer needs receipts for that.
	Proven bool
}

// Read returns what the client knows of a fund that it has paid from, been paid from, or obtained.
func (c *Client) Read(fund digest.Sum) (Reading, bool) {
	a := c.accounts[fund]
	if a == nil {
		return Reading{}, false
	}
	reading := Reading{Balance: a.balance}
	for _, p := range a.purchases {
		reading.Made = append(reading.Made, p.Entry)
	}
	for _, s := range a.sales {
		entry := Entry{Transaction: s.payment.Transaction, Outcome: s.outcome, Proven: s.outcome == payment.Completed}
		reading.Received = append(reading.Received, entry)
	}
	return reading, true
}
