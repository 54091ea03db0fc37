package campaign

import (
	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/propagate"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A paper is a run of one of the paper's protocols, whose payments are fixed fractions of a fund.
type paper struct {
	*run
	monitors []*monitor
	// orders counts those from each fund, and released holds the payments that sellers have given up.
	orders   map[digest.Sum]int
	released map[ledger.Transaction]bool
	// reconciled holds the new funds of settlements that took two rounds.
	reconciled map[digest.Sum]bool
}

// paperScenario draws a schedule, builds its nodes and calls play.
func paperScenario(play func(*paper) error) schedule.Scenario {
	return func(base *schedule.Run) error {
		r := &paper{
			run: newRun(base, paperCounters), orders: map[digest.Sum]int{}, released: map[ledger.Transaction]bool{},
			reconciled: map[digest.Sum]bool{},
		}
		if err := r.start(r); err != nil {
			return err
		}
		for _, c := range r.clients {
			c.disseminator = propagate.DisseminatorOf(payment.NewEnv(r.env(c.id)))
		}
		return play(r)
	}
}

func (r *paper) watch(id node.ID) node.Machine {
	m := newMonitor(r, id)
	r.monitors = append(r.monitors, m)
	return m
}

// play takes the run through its faults, and through what must work once the network has healed.
func (r *paper) play() error {
	// Money that was lost matters even if the run never came to rest.
	defer r.audit()
	defer r.checkViews()
	if r.rng.Chance(0.25) {
		r.after(r.rng.Within(r.Heals), r.flood)
	}
	if err := r.contend(); err != nil {
		return err
	}
	requests, err := r.finish()
	if err != nil {
		return err
	}
	for _, q := range requests {
		if q.funds != nil || r.sellersSafe() {
			r.demand(q)
		}
	}
	return r.probe()
}

// probe has honest clients pay from the untouched fund, redeem the payment and settle the rest, one after the other.
// The Byzantine validators go on as they were.
func (r *paper) probe() error {
	rules := r.rules
	fund, buyer, seller := r.untouched(), r.clients[0], r.clients[buyers]
	tx := ledger.Transaction{Fund: fund.ID, Amount: rules.Fraction(&fund.Fund), Signer: buyer.id, Seller: seller.id, Serial: 1}
	if payment.DesignOf(r.Protocol.Protocol).Printed {
		tx.Serial = 0
	}
	r.pay(buyer, fund, seller)
	if err := r.rest(); err != nil {
		return err
	}
	members := r.honestMembers(tx.ID(), spending.Nonce(seller.crypto(), tx.ID()))
	if len(members) < r.threshold || !r.routesHold() {
		r.Counts[probeExcused]++
	} else if r.Counts[probePaid]++; !r.sold[tx] {
		r.Find("liveness: on the healed network, payment %s fails with the honest members %v", short(tx.ID()), members)
	}
	rest := fund.Balance
	if q := r.redeem(seller); q != nil {
		if err := r.rest(); err != nil || !r.demand(q) {
			return err
		}
		rest -= tx.Amount
	}
	q := r.settleSet(buyer, fund)
	if err := r.rest(); err != nil || !r.demand(q) {
		return err
	}
	if q.result.Fund.Balance != rest {
		r.Find("safety: the untouched fund %s is settled for %d, and %d are left of it", short(fund.ID), q.result.Fund.Balance, rest)
	}
	return nil
}

// routesHold reports whether a hidden message must have a route with no silent relay. Routes share no relay while
// there are enough validators besides their two ends.
func (r *paper) routesHold() bool {
	return r.hops == 0 || r.Silenced() == 0 || r.paths > r.Silenced() && r.paths*r.hops <= r.n-2
}
