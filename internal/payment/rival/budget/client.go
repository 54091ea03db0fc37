package budget

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A Client owns funds. It pays from them and settles them, and it sells and redeems.
type Client struct {
	*rival.Client
	wallets     map[node.Hash]*wallet     // by fund id
	settlements map[node.Hash]*settlement // by the id of the new fund
	// redeems holds the latest of each sale, by its transaction's id.
	redeems map[node.Hash]*redeem
	// rounds holds the requests of settlements and redeems that are under way, by their statement.
	rounds map[node.Hash]round
}

// A wallet is what an owner has done with one fund.
type wallet struct {
	purchases []*rival.Purchase
	signed    uint64
	// closed is true once the owner has begun to settle the fund.
	closed bool
}

// A round is a request, and what to do once it is proven or impossible.
type round struct {
	*rival.Request
	then func(proven bool, out *node.Outbox)
}

// NewClient returns one with no history, whose seller is convinced of payments by collect.
func NewClient(env *rival.Env, collect rival.Collector) *Client {
	return &Client{
		Client: rival.NewClient(env, collect), wallets: map[node.Hash]*wallet{},
		settlements: map[node.Hash]*settlement{}, redeems: map[node.Hash]*redeem{}, rounds: map[node.Hash]round{},
	}
}

// Do implements node.Client.
func (c *Client) Do(now time.Duration, command node.Command, out *node.Outbox) error {
	var doing string
	var err error
	switch command := command.(type) {
	case *payment.Pay:
		doing, err = "paying", c.pay(now, command, out)
	case *payment.Settle:
		doing, err = "settling", c.settle(now, command, out)
	case *payment.Redeem:
		doing, err = "redeeming", c.redeem(now, command, out)
	default:
		return fmt.Errorf("unknown command %T", command)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", doing, err)
	}
	return nil
}

// Handle implements node.Machine.
func (c *Client) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*Unlisted); ok {
		if s := c.settlements[m.Settled]; s != nil && c.Env.IsValidator(in.From) {
			s.extend(in, m.Payments, out)
		}
	} else if m, ok := in.Message.(*rival.Answer); !ok || m.Operation == payment.PayClass {
		c.Client.Handle(now, in, out)
	} else if r, ok := c.rounds[m.About]; ok {
		if r.Handle(in, out); r.Status() != payment.Collecting {
			delete(c.rounds, m.About)
			r.then(r.Status() == payment.Proven, out)
		}
	}
}

func (c *Client) wallet(fund node.Hash) *wallet {
	if c.wallets[fund] == nil {
		c.wallets[fund] = &wallet{}
	}
	return c.wallets[fund]
}

// pay keeps to this owner's part of the budget, so that every honest validator witnesses every payment.
func (c *Client) pay(now time.Duration, command *payment.Pay, out *node.Outbox) error {
	order, err := c.Sign(command)
	if err != nil {
		return err
	}
	w, part := c.wallet(order.Fund), c.Env.Rules.Budget(order.From.Balance)/uint64(len(order.From.Owners))
	switch left := part - min(part, w.signed); {
	case w.closed:
		return fmt.Errorf("this owner has begun to settle fund %v", order.Fund)
	case order.Amount > left:
		return fmt.Errorf("the amount is %d, and this owner may sign only %d more from fund %v; settle it first", order.Amount, left, order.Fund)
	case len(w.purchases) >= c.Env.OwnerLimit():
		return fmt.Errorf("this owner has made %d payments from fund %v, which is the limit; settle it first", len(w.purchases), order.Fund)
	}
	m := &rival.Pay{Order: order}
	repeat := func(out *node.Outbox) { out.Send(node.First.Again(), m, order.Seller) }
	w.signed, w.purchases = w.signed+order.Amount, append(w.purchases, c.Buy(now, order, repeat, out))
	out.Send(node.First, m, order.Seller)
	return nil
}

// certify asks for the votes on a new fund, and calls then with the outcome.
func (c *Client) certify(m node.Message, basis ledger.Basis, fund ledger.Fund, stamp node.Stamp, then func(payment.Certification, *node.Outbox), out *node.Outbox) *rival.Request {
	r := c.Env.AskVotes(m, fund.Statement(basis.Digest()), stamp, out)
	c.rounds[r.Statement()] = round{r, func(proven bool, out *node.Outbox) {
		if !proven {
			then(payment.Certification{Outcome: payment.Rejected}, out)
			return
		}
		votes := r.Result()
		certificate := &ledger.Certificate{Basis: basis.Digest(), Signers: votes.Witnesses.Signers, Sum: votes.Witnesses.Sum}
		then(payment.Certification{
			Outcome: payment.Completed, Fund: ledger.Certified{Fund: fund, Certificate: certificate}, Basis: basis, Delays: int(votes.Stamp.Depth),
		}, out)
	}}
	return r
}
