package fastpay

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/payment/pace"
)

// A wallet is what an owner knows of one account.
type wallet struct {
	// credit holds the certificate that opened the account, unless that is in the genesis.
	credit []Certificate
	// purchases is by sequence number, and final holds the certificates of the first of them.
	purchases []*rival.Purchase
	final     []Certificate
	spent     uint64
	// request and attempt are nil unless the buyer is collecting the next certificate.
	request *rival.Request
	attempt *pace.Attempt
	// burst times the certificates that the buyer collects in a row as one sale, from which its Pacer learns the load.
	burst *pace.Attempt
	// withdrawn is the latest purchase that the buyer has shed, or nil.
	withdrawn *rival.Purchase
}

func (c *client) wallet(account node.Hash) *wallet {
	if c.wallets[account] == nil {
		c.wallets[account] = &wallet{}
	}
	return c.wallets[account]
}

func (c *client) pay(now time.Duration, command *payment.Pay, out *node.Outbox) error {
	order, err := c.Sign(command)
	w, number := c.wallet(order.Fund), int(order.Serial)
	switch left := order.From.Balance - w.spent; {
	case err != nil:
		return err
	case order.Serial != uint64(len(w.purchases)):
		return fmt.Errorf("the serial is %d, and the next sequence number is %d", order.Serial, len(w.purchases))
	case order.Amount > left:
		return fmt.Errorf("the amount is %d, and %d is left", order.Amount, left)
	}
	// remind repeats the buyer's first message to the seller, if there was one.
	remind := func(*node.Outbox) {}
	purchase := c.Buy(now, order, func(out *node.Outbox) {
		if number < len(w.final) {
			out.Send(node.First.Again(), &Paid{Order: order, Witnesses: w.final[number].Witnesses}, order.Seller)
		} else {
			remind(out)
		}
	}, out)
	w.spent, w.purchases = w.spent+order.Amount, append(w.purchases, purchase)
	switch {
	case number == 0 && inSequence(&c.Env.Params) == 1: // The buyer does not expect to need the certificate, so the seller collects it.
		m := &rival.Pay{Order: order}
		out.Send(node.First, m, order.Seller)
		remind = func(out *node.Outbox) {
			w.supply(c.Env.Validators, out)
			out.Send(node.First.Again(), m, order.Seller)
		}
	case w.request != nil: // It waits for its turn in the burst that is under way.
	case w.withdrawn != nil && w.withdrawn.Outcome == payment.Pending || !c.Admits():
		// To collect a later payment of a burst would make the withdrawn ones after all, so the whole burst is shed.
		m := &Withdraw{Transaction: order.Transaction}
		out.Send(node.First, m, order.Seller)
		w.withdrawn, remind = purchase, func(out *node.Outbox) { out.Send(node.First.Again(), m, order.Seller) }
	default:
		w.burst = c.BeginSale(now, 0, func(*node.Outbox) {}, func(time.Duration, *node.Outbox) { w.burst.End() })
		c.collect(now, w, node.First, out)
	}
	return nil
}

// collect asks for the account's next certificate, if a purchase still waits. A signed order holds its number for good,
// so the buyer finishes even one that its seller has given up.
func (c *client) collect(now time.Duration, w *wallet, stamp node.Stamp, out *node.Outbox) {
	next := len(w.final)
	if !slices.ContainsFunc(w.purchases[next:], func(p *rival.Purchase) bool { return p.Outcome == payment.Pending }) {
		w.burst.End()
		return
	}
	order := &w.purchases[next].Order
	m := &Request{Order: *order, Before: w.final[max(0, next-1):next:next]}
	c.collecting[order.ID()], w.request = w, c.Env.AskWitnesses(m, ledger.Basis{order.Transaction}, stamp, c.Env.Validators, out)
	w.attempt = c.Begin(now, c.Pay, func(out *node.Outbox) {
		if !w.burst.Queued() {
			w.supply(w.request.Waiting(), out)
			w.request.Repeat(out)
		}
	}, func(now time.Duration, out *node.Outbox) {
		c.stopCollecting(w)
		c.collect(now, w, stamp.Again(), out)
	})
}

func (c *client) stopCollecting(w *wallet) {
	w.attempt.End()
	w.request, w.attempt = nil, nil
	delete(c.collecting, w.purchases[len(w.final)].Order.ID())
}

// supply sends validators all certificates of the account, in case they have missed one.
func (w *wallet) supply(to []node.ID, out *node.Outbox) {
	if all := slices.Concat(w.credit, w.final); len(all) > 0 {
		out.Send(node.First.Again(), &Confirm{Certificates: all}, to...)
	}
}

func (c *client) hear(now time.Duration, w *wallet, in node.Inbound, out *node.Outbox) {
	if w.request.Handle(in, out); w.request.Status() != payment.Proven {
		return
	}
	result, order := w.request.Result(), w.purchases[len(w.final)].Order
	c.stopCollecting(w)
	w.final = append(w.final, Certificate{Transaction: order.Transaction, Witnesses: *result.Witnesses})
	out.Report(&payment.Witnessed{Payments: []ledger.Signed{order.Signed}, Witnesses: *result.Witnesses})
	out.Send(result.Stamp.Next(), &Paid{Order: order, Witnesses: *result.Witnesses}, order.Seller)
	c.collect(now, w, result.Stamp.Next(), out)
}
