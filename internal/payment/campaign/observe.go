package campaign

import (
	"reflect"
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

var outcomes = map[payment.Outcome]string{
	payment.Pending: "has not ended", payment.Completed: "completed", payment.Rejected: "was rejected", payment.TimedOut: "timed out",
}

func (r *run) observe(c *client, event node.Event) {
	r.history.Events = append(r.history.Events, plugin.Event{Node: c.id, Value: event})
	switch e := event.(type) {
	case *payment.Ordered:
		tx := e.Transaction
		r.ordered[tx] = true
		r.Log("client %d orders payment %s of %d from fund %s to client %d", c.id, short(tx.ID()), tx.Amount, short(tx.Fund), tx.Seller)
	case *payment.Bought:
		c.purchases--
	case *payment.Sold:
		r.observeSale(c, e)
	case *payment.Settled:
		r.count(e.Outcome, settlementsCompleted, settlementsFailed)
		for _, tx := range e.Basis {
			if !r.ordered[tx] { // The auditor does not see the signatures of what is deducted.
				r.Find("safety: settlement %s deducts transaction %s, which no owner signed", short(e.Fund.ID), short(tx.ID()))
			}
		}
		r.conclude(e.Certification)
	case *payment.Redeemed:
		r.count(e.Outcome, redeemsCompleted, redeemsFailed)
		if e.Outcome == payment.Completed && len(e.Basis) < len(e.Requested) {
			r.Counts[redeemsPartial]++
		}
		if slices.ContainsFunc(e.Requested, func(tx ledger.Transaction) bool { return r.settling[tx.Fund] > 0 }) {
			r.Counts[redeemsRacing]++
		}
		r.conclude(e.Certification)
	}
}

func (r *run) count(outcome payment.Outcome, completed, failed schedule.Counter) {
	if outcome == payment.Completed {
		r.Completed++
		r.Counts[completed]++
	} else {
		r.Counts[failed]++
	}
}

func (r *run) observeSale(c *client, e *payment.Sold) {
	tx := e.Payment.Transaction
	r.Log("payment %s %s", short(tx.ID()), outcomes[e.Outcome])
	r.count(e.Outcome, paymentsCompleted, paymentsFailed)
	if r.settling[tx.Fund] > 0 {
		r.Counts[paymentsRacing]++
	}
	if e.Outcome == payment.Completed {
		if slices.Contains(idsOf(r.funds[workingFunds:]), tx.Fund) {
			r.Counts[newFundsSpent]++
		}
		if c.honest && r.sold[tx] {
			r.Find("safety: honest client %d accepts payment %s twice", c.id, short(tx.ID()))
		}
		r.sold[tx], r.payments, c.unclaimed = true, append(r.payments, e.Payment), append(c.unclaimed, tx)
	}
	r.family.afterSale(c, e)
}

// conclude ends a request, and lets the workload use its new fund.
func (r *run) conclude(result payment.Certification) {
	q := r.requests[result.Tag]
	r.end(q)
	if q.result = result; result.Outcome != payment.Completed {
		r.Log("client %d's %s %s", q.client.id, q, outcomes[result.Outcome])
		if r.contending() && r.rng.Chance(0.5) { // The answers to the first attempt may still be under way.
			r.soon(func() { r.ask(q) })
		}
		return
	}
	fund := result.Fund
	r.Log("client %d's %s gives fund %s of %d, for payments %v", q.client.id, q, short(fund.ID), fund.Balance, shorts(result.Basis.IDs()))
	r.family.afterRequest(q)
	r.adopt(fund)
}

// adopt lets the workload use a version of a fund.
func (r *run) adopt(fund ledger.Certified) {
	r.donate(r.rng, reflect.ValueOf(fund))
	if fund.Balance == 0 || slices.ContainsFunc(r.funds, func(f ledger.Certified) bool { return f.Equal(&fund.Fund) }) {
		return
	}
	if slices.Contains(idsOf(r.funds), fund.ID) {
		r.Counts[balancesDiffering]++
	}
	if r.funds = append(r.funds, fund); r.contending() && r.rng.Chance(0.4) {
		r.soon(func() { r.family.pay(r.anyOwner(fund), fund, r.anyClient()) })
	}
}
