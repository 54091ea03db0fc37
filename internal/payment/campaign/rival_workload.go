package campaign

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

type purseID struct {
	owner node.ID
	fund  digest.Sum
}

// A purse is how many payments an honest owner has signed from a fund, and their sum.
type purse struct{ count, signed uint64 }

// budget is the most that a validator may sign of a balance. It does not call the formula that it is to check.
func (r *rivalRun) budget(balance uint64) uint64 {
	if r.kind == payment.Accounts {
		return balance
	}
	return balance * uint64(r.rules.Witnesses-r.f) / uint64(r.n-r.f)
}

// left returns what an honest owner may still sign from a fund.
func (r *rivalRun) left(owner *client, fund ledger.Certified) uint64 {
	if owner.closed[fund.ID] {
		return 0
	}
	part := r.budget(fund.Balance) / uint64(len(fund.Owners))
	return part - min(part, r.purses[purseID{owner.id, fund.ID}].signed)
}

// pay mostly has an honest buyer spend some of what it may, and sometimes tells it to spend one more than that.
func (r *rivalRun) pay(buyer *client, fund ledger.Certified, seller *client) {
	if !buyer.honest {
		r.forgeOrder(buyer, fund, seller)
		return
	}
	left := r.left(buyer, fund)
	r.buy(buyer, fund, seller, max(1, schedule.Pick(r.rng, left/7, left/5, left/3, left/3, left/2, left/2, left, left+1)))
}

func (r *rivalRun) buy(buyer *client, fund ledger.Certified, seller *client, amount uint64) ledger.Transaction {
	id := purseID{buyer.id, fund.ID}
	p := r.purses[id]
	command := &payment.Pay{From: fund, Seller: seller.id, Serial: p.count, Amount: amount}
	if amount > r.left(buyer, fund) {
		r.tempt(buyer, command, fmt.Sprintf("pays more than it may from fund %s", short(fund.ID)))
	} else {
		r.purses[id] = purse{p.count + 1, p.signed + amount}
		buyer.do(command, func() { buyer.purchases++ })
	}
	return ledger.Transaction{Fund: fund.ID, Amount: amount, Signer: buyer.id, Seller: seller.id, Serial: p.count}
}

// tempt gives an honest client a command that it must refuse, since its own money or its seller's would be at risk.
func (r *rivalRun) tempt(c *client, command node.Command, deed string) {
	c.act(func(now time.Duration, out *node.Outbox) {
		if r.Counts[tempted]++; c.machine.Do(now, command, out) == nil {
			r.Find("safety: honest client %d %s", c.id, deed)
		}
	})
}

func (r *rivalRun) afterSend(c *client, send node.Send) {
	switch m := send.Message.(type) {
	case *rival.Pay:
		r.remember(m.Order)
	case *fastpay.Request:
		r.remember(m.Order)
	case *budget.Redeem:
		if !c.honest || send.Stamp.Repeat {
			return
		}
		list := petitionOf(c.id, m).basis
		for _, tx := range list {
			r.owed[tx] = true
		}
		if len(list) > 1 && r.contending() {
			r.after(r.rng.Within(2*schedule.Deadline), func() {
				r.tempt(c, &payment.Redeem{Transactions: list[:1]}, fmt.Sprintf("puts payment %s in a second list", short(list[0].ID())))
			})
		}
	}
}

// remember makes an order known to the Byzantine clients.
func (r *rivalRun) remember(order ledger.Order) {
	if !slices.ContainsFunc(r.orders, func(known ledger.Order) bool { return known.Transaction == order.Transaction }) {
		r.orders = append(r.orders, order)
	}
}

// afterSale may have the payment redeemed and its fund settled at once. A seller may claim even what it has given up.
func (r *rivalRun) afterSale(seller *client, e *payment.Sold) {
	p := &e.Payment
	if e.Outcome != payment.Completed {
		if r.kind == payment.Budgets && r.rng.Chance(0.5) {
			seller.unclaimed = append(seller.unclaimed, p.Transaction)
		}
		return
	}
	onSample := len(p.Proof.Validations) > 0
	if onSample {
		r.Counts[sampled]++
	} else if r.Protocol.Traits.Secret {
		r.Counts[fellBack]++
	}
	// An honest sole owner lists the payment when it settles, and every honest validator then witnesses it.
	if seller.honest && (!onSample || !r.thin() || len(p.From.Owners) == 1 && r.honest(p.Signer)) {
		r.owed[p.Transaction] = true
	}
	if r.contending() && r.rng.Chance(0.4) {
		r.settleSoon(p.From)
		r.soon(func() { r.redeem(seller) })
	}
}

// afterRequest keeps for another list the accepted payments that a redeem has left out.
func (r *rivalRun) afterRequest(q *request) {
	for _, tx := range q.payments {
		switch {
		case q.result.Basis.Has(tx):
			if r.paid[tx] = true; r.kind == payment.Accounts {
				r.adopt(accountOf(tx))
				if r.acknowledged[tx].Len()+r.corrupt < r.rules.Witnesses {
					r.Find("safety: client %d takes payment %s for redeemed, and too few validators have it", q.client.id, short(tx.ID()))
				}
			}
		case r.sold[tx]:
			q.client.unclaimed = append(q.client.unclaimed, tx)
		}
	}
	if q.funds == nil {
		q.payments = q.result.Basis
	}
}
