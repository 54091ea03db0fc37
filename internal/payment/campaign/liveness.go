package campaign

import (
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// maxTime is where a run is taken for a livelock. It is over ten times what any run has needed.
const maxTime = time.Hour

// rest runs until no move, frame or timer is left. By then every operation must have ended, a Byzantine client's too.
func (r *run) rest() error {
	waiting := func(c *client) bool { return c.Wake() != node.Never }
	restless := func() bool { return r.Sim.Now() > maxTime }
	err := r.Sim.RunUntil(func() bool {
		return restless() || r.due == 0 && r.Sim.Quiet() && !slices.ContainsFunc(r.clients, waiting)
	})
	switch {
	case err != nil:
		return err
	case restless():
		return fmt.Errorf("livelock: the nodes have not come to rest after %v", r.Sim.Now())
	}
	for _, c := range r.clients {
		if c.purchases != 0 {
			r.Find("liveness: %d purchases of client %d never end", c.purchases, c.id)
		}
	}
	for _, q := range r.requests {
		if q.underway {
			r.Find("liveness: client %d's %s never ends", q.client.id, q)
		}
	}
	return nil
}

// finish has honest clients ask again for what the faults denied them, redeem all that they hold, and settle each fund
// that has paid. A loss that was only waiting to happen is then there for the auditor to see.
func (r *run) finish() error {
	asked := slices.DeleteFunc(slices.Clone(r.requests), func(q *request) bool { return !q.client.honest || q.fulfilled() })
	for _, q := range asked {
		r.ask(q)
	}
	before := len(r.requests)
	for _, c := range r.clients {
		r.redeem(c)
	}
	for _, p := range r.payments {
		if owner := r.client(p.Signer); !owner.closed[p.Fund] {
			r.settle(owner, p.From)
		}
	}
	if err := r.rest(); err != nil {
		return err
	}
	for _, q := range append(asked, r.requests[before:]...) {
		if q.client.honest && (q.funds != nil || r.sellersSafe()) {
			r.demand(q)
		}
	}
	return nil
}

func (r *run) demand(q *request) bool {
	r.Counts[finishedAfterHealing]++
	if q.result.Outcome != payment.Completed {
		r.Find("liveness: on the healed network, honest client %d's %s %s", q.client.id, q, outcomes[q.result.Outcome])
	} else if !q.fulfilled() {
		r.Find("liveness: on the healed network, honest client %d's %s is paid only in part", q.client.id, q)
	}
	return q.fulfilled()
}

// probe has honest clients pay from the untouched fund, redeem the payment and settle the rest, one after the other.
// The Byzantine validators go on as they were.
func (r *run) probe() error {
	rules := r.rules
	fund, buyer, seller := rules.Genesis.Fund(workingFunds), r.clients[0], r.clients[buyers]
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
func (r *run) routesHold() bool {
	return r.hops == 0 || r.Silenced() == 0 || r.paths > r.Silenced() && r.paths*r.hops <= r.n-2
}
