package fastpay

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

type client struct {
	*rival.Client
	wallets map[node.Hash]*wallet // by account
	// collecting finds a wallet by the id of the transaction whose signatures its buyer collects.
	collecting map[node.Hash]*wallet
	redeems    map[node.Hash]*redeem // by the digest of their basis
}

func newClient(env *rival.Env) *client {
	collect := func(order *ledger.Order, stamp node.Stamp, out *node.Outbox) rival.Collection {
		return env.AskWitnesses(&Request{Order: *order}, ledger.Basis{order.Transaction}, stamp, env.Validators, out)
	}
	return &client{
		Client: rival.NewClient(env, collect), wallets: map[node.Hash]*wallet{}, collecting: map[node.Hash]*wallet{}, redeems: map[node.Hash]*redeem{},
	}
}

func (c *client) Do(now time.Duration, command node.Command, out *node.Outbox) error {
	switch command := command.(type) {
	case *payment.Pay:
		if err := c.pay(now, command, out); err != nil {
			return fmt.Errorf("paying from account %v: %w", command.From.ID, err)
		}
		return nil
	case *payment.Redeem:
		return c.redeem(now, command, out)
	}
	return fmt.Errorf("fastpay has no command %T", command)
}

func (c *client) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	switch m := in.Message.(type) {
	case *Paid:
		c.Receive(in, &m.Order, &m.Witnesses, out)
	case *Withdraw:
		c.Sell(now, in, &ledger.Order{Signed: ledger.Signed{Transaction: m.Transaction}}, true, out)
	case *Acknowledge:
		if r := c.redeems[m.Basis]; r != nil && c.Env.IsValidator(in.From) {
			r.acknowledge(in, out)
		}
	case *rival.Answer:
		if w := c.collecting[m.About]; w != nil {
			c.hear(now, w, in, out)
			w.burst.Answered(now, in.Stamp)
		} else {
			c.Client.Handle(now, in, out)
		}
	default:
		c.Client.Handle(now, in, out)
	}
}

// A redeem shows certificates to the validators, until q of them have carried the payments out.
type redeem struct {
	c            *client
	event        payment.Redeemed
	attempt      *pace.Attempt
	acknowledged node.Set
	stamp        node.Stamp
}

func (c *client) redeem(now time.Duration, command *payment.Redeem, out *node.Outbox) error {
	requested, m := ledger.NewBasis(slices.Clone(command.Transactions)), &Confirm{}
	if len(requested) == 0 || c.redeems[requested.Digest()] != nil {
		return errors.New("redeeming: no payment is named, or their redeem is under way")
	}
	for _, tx := range requested {
		s := c.Sales[tx.ID()]
		if s == nil || s.Witnesses == nil {
			return fmt.Errorf("redeeming: %v is no completed payment to this client", tx.ID())
		}
		m.Certificates = append(m.Certificates, Certificate{Transaction: tx, Witnesses: *s.Witnesses})
	}
	for i, tx := range requested {
		c.wallet(accountOf(tx).ID).credit = m.Certificates[i : i+1]
	}
	r := &redeem{c: c, acknowledged: node.NewSet(len(c.Env.Validators))}
	r.event.Tag, r.event.Seller, r.event.Requested = command.Tag, c.Env.Self, requested
	r.attempt = c.Begin(now, c.Redeem, func(out *node.Outbox) {
		out.Send(node.First.Again(), m, r.acknowledged.Missing(len(c.Env.Validators))...)
	}, func(_ time.Duration, out *node.Outbox) { r.end(payment.TimedOut, out) })
	c.redeems[requested.Digest()] = r
	out.Send(node.First, m, c.Env.Validators...)
	return nil
}

func (r *redeem) acknowledge(in node.Inbound, out *node.Outbox) {
	r.acknowledged.Add(in.From)
	if r.stamp = r.stamp.Join(in.Stamp); r.acknowledged.Len() >= r.c.Env.Rules.Witnesses {
		// Each payment has opened an account, and the event has room for one.
		e := &r.event
		e.Fund.Fund, e.Basis, e.Delays = accountOf(e.Requested[0]), e.Requested, int(r.stamp.Depth)
		r.end(payment.Completed, out)
	}
}

func (r *redeem) end(outcome payment.Outcome, out *node.Outbox) {
	r.attempt.End()
	delete(r.c.redeems, r.event.Requested.Digest())
	r.event.Outcome = outcome
	out.Report(&r.event)
}
