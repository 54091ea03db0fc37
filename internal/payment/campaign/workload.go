package campaign

import (
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// maxRequests ends the chain in which each new fund leads to a payment, and each payment to new funds.
const maxRequests = 24

// contending reports whether the workload may still react to what it sees.
func (r *run) contending() bool { return r.Sim.Now() < r.Heals && len(r.requests) < maxRequests }

// move is one step of the workload.
func (r *run) move() {
	fund := r.anyFund()
	owner := r.anyOwner(fund)
	switch roll := r.rng.IntN(10); {
	case roll < 4:
		for range schedule.Pick(r.rng, 1, 1, 2, 3) {
			r.family.pay(owner, fund, r.anyClient())
		}
	case roll < 6:
		r.soon(func() { r.family.pay(owner, fund, r.anyClient()) })
		r.settleSoon(fund)
	case roll < 7:
		r.redeem(r.anyClient())
	case len(r.byzantineClients) > 0:
		r.family.cheat(r.client(schedule.Pick(r.rng, r.byzantineClients...)))
	}
}

// anyFund prefers a fund that no owner has begun to settle.
func (r *run) anyFund() (fund ledger.Certified) {
	for range 3 {
		if fund = r.funds[r.rng.IntN(len(r.funds))]; !r.anyOwner(fund).closed[fund.ID] {
			break
		}
	}
	return fund
}

func (r *run) anyOwner(fund ledger.Certified) *client {
	return r.client(schedule.Pick(r.rng, fund.Owners...))
}

func (r *run) anyClient() *client { return schedule.Pick(r.rng, r.clients...) }

// settleSoon has one owner of a fund settle it, or several at about the same time.
func (r *run) settleSoon(fund ledger.Certified) {
	first := r.anyOwner(fund)
	for _, id := range fund.Owners {
		if owner := r.client(id); owner == first || r.rng.Chance(0.6) {
			r.soon(func() { r.settle(owner, fund) })
		}
	}
}

// settle closes a fund, and perhaps others with it. An honest owner puts each fund in one set only, and no one
// settles an account, or an empty version of a fund, which a Byzantine co-owner's order may present.
func (r *run) settle(owner *client, fund ledger.Certified) {
	if r.kind == payment.Accounts || fund.Balance == 0 || owner.honest && owner.closed[fund.ID] {
		return
	}
	set := []ledger.Certified{fund}
	for _, other := range r.soleFunds(owner) {
		if len(fund.Owners) == 1 && other.ID != fund.ID && !owner.closed[other.ID] && r.rng.Chance(0.3) {
			set = append(set, other)
		}
	}
	r.settleSet(owner, set...)
}

func (r *run) settleSet(owner *client, set ...ledger.Certified) *request {
	for _, id := range idsOf(set) {
		owner.closed[id] = true
	}
	return r.submit(&request{client: owner, funds: set})
}

// soleFunds returns one version of each fund that the client shares with no one.
func (r *run) soleFunds(c *client) (funds []ledger.Certified) {
	for _, fund := range r.funds {
		if len(fund.Owners) == 1 && fund.OwnedBy(c.id) && !slices.Contains(idsOf(funds), fund.ID) {
			funds = append(funds, fund)
		}
	}
	return funds
}

// redeem claims the payments that the seller has not claimed yet. It returns nil if there are none.
func (r *run) redeem(seller *client) *request {
	payments := seller.unclaimed
	if seller.unclaimed = nil; payments == nil {
		return nil
	}
	return r.claim(seller, payments...)
}

func (r *run) claim(seller *client, payments ...ledger.Transaction) *request {
	return r.submit(&request{client: seller, payments: ledger.NewBasis(slices.Clone(payments))})
}
