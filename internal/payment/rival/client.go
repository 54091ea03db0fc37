package rival

import (
	"cmp"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A Client is the part of a buyer and a seller that does not depend on how validators are asked.
type Client struct {
	*pace.Pacer
	Env *Env
	// Sales is by transaction id, and kept for good.
	Sales map[node.Hash]*Sale

	collect   Collector
	purchases map[node.Hash]*Purchase
	// received counts the sales from each fund.
	received map[node.Hash]int
}

// A Collector starts the seller's side of a valid order, whose first messages get the stamp.
type Collector func(order *ledger.Order, stamp node.Stamp, out *node.Outbox) Collection

// A Collection is a seller's attempt to be convinced of one payment.
type Collection interface {
	Handle(in node.Inbound, out *node.Outbox)
	// Repeat asks again for what is missing.
	Repeat(out *node.Outbox)
	Status() payment.Status
	// Result is for one that is Proven.
	Result() Result
}

// A Result is a witness certificate, or else the proof of a Secret Quorum, with the stamp of the step that completed it.
type Result struct {
	Witnesses *ledger.Witnesses
	Proof     ledger.Proof
	Stamp     node.Stamp
}

// NewClient returns one with no history.
func NewClient(env *Env, collect Collector) *Client {
	return &Client{
		Pacer: pace.New(env.Trial), Env: env, collect: collect,
		Sales: map[node.Hash]*Sale{}, purchases: map[node.Hash]*Purchase{}, received: map[node.Hash]int{},
	}
}

// Handle takes an order, a verdict, or a validator's answer about a sale.
func (c *Client) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	switch m := in.Message.(type) {
	case *Pay:
		c.Sell(now, in, &m.Order, false, out)
	case *Verdict:
		if p := c.purchases[m.Tx]; p == nil || in.From != p.Order.Seller {
			out.Refused++
		} else if m.Accepted {
			p.end(payment.Completed, out)
		} else {
			p.end(payment.Rejected, out)
		}
	case payment.ToSeller:
		if s := c.Sales[m.Sale()]; s != nil {
			c.hear(now, s, in, out)
		}
	default:
		out.Refused++
	}
}

// A Purchase is a payment at its buyer.
type Purchase struct {
	Order   ledger.Order
	Outcome payment.Outcome
	attempt *pace.Attempt
}

// Sign returns the order that a command asks for, unless that is invalid or has been made before.
func (c *Client) Sign(command *payment.Pay) (ledger.Order, error) {
	tx := ledger.Transaction{
		Fund: command.From.ID, Amount: cmp.Or(command.Amount, c.Env.Rules.Fraction(&command.From.Fund)),
		Signer: c.Env.Self, Seller: command.Seller, Serial: command.Serial,
	}
	order := ledger.Order{Signed: ledger.Sign(c.Env.Crypto, tx), From: command.From}
	if c.purchases[tx.ID()] != nil {
		return order, fmt.Errorf("serial %d is already used for this seller", tx.Serial)
	}
	return order, c.Env.Rules.CheckTerms(&order)
}

// Buy waits for the seller's verdict on an order, and calls repeat while it is overdue. It sends nothing itself.
func (c *Client) Buy(now time.Duration, order ledger.Order, repeat func(*node.Outbox), out *node.Outbox) *Purchase {
	p := &Purchase{Order: order}
	c.purchases[order.ID()] = p
	// The seller's deadline starts later than the buyer's, and its verdict must still find the buyer waiting.
	timeouts := pace.Timeouts{Retry: c.Pay.Retry, Deadline: 2 * c.Pay.Deadline}
	p.attempt = c.Begin(now, timeouts, repeat, func(_ time.Duration, out *node.Outbox) { p.end(payment.TimedOut, out) })
	out.Report(&payment.Ordered{Transaction: order.Transaction})
	return p
}

func (p *Purchase) end(outcome payment.Outcome, out *node.Outbox) {
	if p.Outcome == payment.Pending {
		p.Outcome = outcome
		p.attempt.End()
		out.Report(&payment.Bought{Outcome: outcome, Transaction: p.Order.Transaction})
	}
}
