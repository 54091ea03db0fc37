package campaign

import (
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/attack"
	"github.com/stealthdust/testbed/pkg/node"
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
			r.pay(owner, fund, r.anyClient())
		}
	case roll < 6:
		r.soon(func() { r.pay(owner, fund, r.anyClient()) })
		r.settleSoon(fund)
	case roll < 7:
		r.redeem(r.anyClient())
	case len(r.byzantineClients) > 0:
		r.cheat(r.client(schedule.Pick(r.rng, r.byzantineClients...)))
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

// pay orders a payment, unless the fund is too small or an honest buyer would overspend it.
func (r *run) pay(buyer *client, fund ledger.Certified, seller *client) {
	beyond := r.orders[fund.ID] >= r.fractions
	if r.rules.Fraction(&fund.Fund) == 0 || beyond && buyer.honest {
		return
	}
	r.orders[fund.ID]++
	buyer.do(&payment.Pay{From: fund, Seller: seller.id, Serial: uint64(r.orders[fund.ID])}, func() {
		if buyer.purchases++; beyond {
			r.Counts[overspent]++
		}
	})
}

// settleSoon has one owner of a fund settle it, or several at about the same time.
func (r *run) settleSoon(fund ledger.Certified) {
	first := r.anyOwner(fund)
	for _, id := range fund.Owners {
		if owner := r.client(id); owner == first || r.rng.Chance(0.6) {
			r.soon(func() { r.settle(owner, fund) })
		}
	}
}

// settle closes a fund, and perhaps others with it. An honest owner puts each fund in one set only.
func (r *run) settle(owner *client, fund ledger.Certified) {
	if owner.honest && owner.closed[fund.ID] {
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

// race may have a payment that has just completed redeemed and its fund settled at once, while the network holds
// back as many of its quorum as a view can do without.
func (r *run) race(seller *client, p ledger.Payment) {
	if r.rng.Chance(0.5) {
		return
	}
	if members := r.honestMembers(p.ID(), p.Proof.Nonce); r.rng.Chance(0.6) {
		until := r.Sim.Now() + 16*schedule.Link + r.rng.Within(64*schedule.Link)
		for _, i := range r.rng.Perm(len(members))[:min(r.f, len(members))] {
			r.Stall(members[i], until)
		}
	}
	if buyer := r.client(p.Signer); !buyer.honest && buyer != seller && r.rng.Chance(0.2) {
		r.forgeRelease(buyer, p)
	}
	if !seller.honest && r.rng.Chance(0.2) {
		forge := r.shortenProof
		if r.rng.Chance(0.3) {
			forge = r.misname
		}
		forge(seller, p)
	}
	r.settleSoon(p.From)
	if !seller.honest && r.rng.Chance(0.5) {
		r.releaseAndClaim(seller, p.Transaction)
	} else {
		r.soon(func() { r.redeem(seller) })
	}
}

// honestMembers returns the honest validators that a nonce puts in the quorum of a transaction.
//
// Within a client's step, the simulator charges that client for the VRF evaluations, one of which is in each call of env.
// To make more or fewer of them shifts the client's frames, and so changes what every seed plays.
func (r *run) honestMembers(tx, nonce digest.Sum) (members []node.ID) {
	for _, id := range attack.Candidates(r.Sim.System.Trial, tx) {
		if env := r.env(id); r.honest(id) && attack.Selected(env, tx, nonce) {
			members = append(members, id)
		}
	}
	return members
}
