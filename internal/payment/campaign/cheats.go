package campaign

import (
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// cheat has a Byzantine client try one forgery, and one trick that needs none.
func (r *run) cheat(c *client) {
	r.tryOne(c, r.forge, r.forge, r.steal, r.counterfeit, r.counterfeit, r.requery, r.forgeSecondRound)
	r.tryOne(c, r.overspend, r.overspend, r.overlap, r.overlap, r.claimTwice, r.claimTwice, r.claimTwice, r.withhold, r.forget)
}

// tryOne makes the first of the tricks, in random order, for which the client has the means.
func (r *run) tryOne(c *client, tricks ...func(*client) bool) {
	for _, i := range r.rng.Perm(len(tricks)) {
		if tricks[i](c) {
			return
		}
	}
}

func (r *run) overspend(c *client) bool {
	fund := r.anyFund()
	if !fund.OwnedBy(c.id) {
		return false
	}
	// Beyond 2·s2 the validators' records are full.
	for range r.fractions + r.rng.Between(1, r.fractions+2) {
		r.soon(func() { r.pay(c, fund, r.anyClient()) })
	}
	return true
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

// releaseAndClaim tells the buyer that a completed payment failed, and redeems it all the same.
func (r *run) releaseAndClaim(c *client, tx ledger.Transaction) {
	c.act(func(_ time.Duration, out *node.Outbox) {
		r.Counts[releasedAndClaimed]++
		r.released[tx] = true
		r.Log("client %d releases the completed payment %s", c.id, short(tx.ID()))
		out.Send(node.First, &message.Release{Tx: tx.ID(), Signature: ledger.NewRelease(c.crypto(), tx).Signature}, tx.Signer)
	})
	r.soon(func() { r.claim(c, tx) })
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
