package campaign

import (
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// tryOne makes the first of the tricks, in random order, for which the client has the means.
func (r *run) tryOne(c *client, tricks ...func(*client) bool) {
	for _, i := range r.rng.Perm(len(tricks)) {
		if tricks[i](c) {
			return
		}
	}
}

func (r *run) overlap(c *client) bool {
	funds := r.soleFunds(c)
	if len(funds) < 2 {
		return false
	}
	r.Counts[overlapped]++
	order := r.rng.Perm(len(funds))
	a, b := funds[order[0]], funds[order[1]]
	r.soon(func() { r.settleSet(c, a) })
	r.soon(func() { r.settleSet(c, a, b) })
	return true
}

func (r *run) claimTwice(c *client) bool {
	sales := r.salesOf(c)
	if len(sales) < 2 {
		return false
	}
	order := r.rng.Perm(len(sales))
	a, b := sales[order[0]].Transaction, sales[order[1]].Transaction
	r.Counts[claimedTwice]++
	r.soon(func() { r.claim(c, a) })
	r.soon(func() { r.claim(c, a, b) })
	return true
}

// withhold has the client talk to only some of the validators from now on.
func (r *run) withhold(c *client) bool {
	c.ignored = r.rng.Subset(r.rng.Between(1, r.f+1), r.n)
	r.Log("client %d shuns validators %v", c.id, c.ignored.Members(r.n))
	return true
}

// forget restarts the client. Its operations are abandoned, and it may sell again what it has released.
func (r *run) forget(c *client) bool {
	// It does not wait for a step of the client's, whose events would be those of the machine that is gone.
	r.Counts[forgot]++
	r.Log("client %d forgets everything", c.id)
	c.machine, c.purchases, c.unclaimed = r.Fresh(c.id).(node.Client), 0, nil
	for _, q := range r.requests {
		if q.client == c && q.underway {
			r.end(q)
		}
	}
	return true
}

func (r *run) salesOf(c *client) []ledger.Payment {
	return slices.DeleteFunc(slices.Clone(r.payments), func(p ledger.Payment) bool { return p.Seller != c.id })
}
