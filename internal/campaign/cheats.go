package campaign

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/ledger"
	"github.com/stealthdust/testbed/internal/message"
	"github.com/stealthdust/testbed/internal/payment"
	"github.com/stealthdust/testbed/internal/wire"
)

// cheat has a Byzantine client make the first of its tricks, in random order, for which it has the means.
func (r *run) cheat(c *client) {
	tricks := []func(*client) bool{
		r.overspend, r.overspend, r.overlap, r.overlap, r.claimTwice, r.claimTwice, r.forge, r.steal, r.whisper, r.forget,
	}
	for _, i := range r.dice.Perm(len(tricks)) {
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
	for range r.fractions + r.dice.between(1, r.fractions+2) {
		r.after(r.dice.moment(), func() { r.pay(c, fund, r.anyClient()) })
	}
	return true
}

func (r *run) overlap(c *client) bool {
	funds := r.soleFunds(c)
	if len(funds) < 2 {
		return false
	}
	r.counts[overlapped]++
	order := r.dice.Perm(len(funds))
	a, b := funds[order[0]], funds[order[1]]
	r.after(r.dice.moment(), func() { r.settleSet(c, a) })
	r.after(r.dice.moment(), func() { r.settleSet(c, a, b) })
	return true
}

func (r *run) claimTwice(c *client) bool {
	sales := slices.DeleteFunc(slices.Clone(r.payments), func(p ledger.Payment) bool { return p.Seller != c.id })
	if len(sales) < 2 {
		return false
	}
	order := r.dice.Perm(len(sales))
	a, b := sales[order[0]].Transaction, sales[order[1]].Transaction
	r.counts[claimedTwice]++
	r.after(r.dice.moment(), func() { r.claim(c, a) })
	r.after(r.dice.moment(), func() { r.claim(c, a, b) })
	return true
}

// releaseAndClaim tells the buyer that a completed payment failed, and redeems it all the same.
func (r *run) releaseAndClaim(c *client, tx ledger.Transaction) {
	c.act(func(_ time.Duration, out *payment.Outbox) {
		r.counts[releasedAndClaimed]++
		r.tell("client %d releases the completed payment %s", c.id, short(tx.ID()))
		out.Send(message.First, &message.Release{Tx: tx.ID(), Signature: ledger.NewRelease(c.crypto(), tx).Signature}, tx.Signer)
	})
	r.after(r.dice.moment(), func() { r.claim(c, tx) })
}

// forge claims another seller's payment, one of its own twice over, or one that it has ordered from itself and
// given the proof of another. It waits for no answer: the monitors see whether a validator falls for it.
func (r *run) forge(c *client) bool {
	if len(r.payments) == 0 {
		return false
	}
	p := r.payments[r.dice.IntN(len(r.payments))]
	claim := message.Claim{Payments: []ledger.Payment{p}}
	switch {
	case p.From.OwnedBy(c.id):
		tx := p.Transaction
		tx.Signer, tx.Seller, tx.Serial = c.id, c.id, r.dice.Uint64()
		claim.Payments[0].Signed = ledger.Sign(c.crypto(), tx)
	case p.Seller == c.id:
		claim.Payments = append(claim.Payments, p)
	}
	claim.Signature = c.crypto().Sign(claim.Digest())
	ids := ledger.Basis{claim.Payments[0].Transaction}.IDs()
	c.act(func(_ time.Duration, out *payment.Outbox) {
		r.counts[forged]++
		r.tell("client %d forges a claim of %v", c.id, shorts(ids))
		c.courier.Publish(payment.Parcel{
			Topic:   message.Topic{Redeem: true, Fund: ledger.RedeemedID(c.id, ids)},
			Payload: wire.Encode(claim.Code), Waiting: r.validators(),
		}, message.First, out)
	})
	return true
}

// steal asks to settle another's fund, which may be the untouched one, as it is or in its own name.
func (r *run) steal(c *client) bool {
	fund := r.sim.World.Rules.Genesis.Fund(r.dice.Uint64N(workingFunds + 1))
	if fund.OwnedBy(c.id) {
		return false
	}
	if r.dice.chance(0.5) {
		fund.Owners = append(fund.Owners[:0:0], c.id)
	}
	m := &message.Settle{Funds: []ledger.Certified{fund}}
	m.Signature = c.crypto().Sign(m.Digest())
	c.act(func(_ time.Duration, out *payment.Outbox) {
		r.counts[stole]++
		r.tell("client %d asks to settle fund %s, which is not its own", c.id, short(fund.ID))
		out.Send(message.First, m, r.validators()...)
	})
	return true
}

// whisper has the client talk to only some of the validators from now on.
func (r *run) whisper(c *client) bool {
	c.shunned = r.dice.some(r.dice.between(1, r.f+1), r.n)
	r.tell("client %d shuns validators %v", c.id, c.shunned.Members(r.n))
	return true
}

// forget restarts the client. Its operations are abandoned, and it may sell again what it has released.
func (r *run) forget(c *client) bool {
	// It does not wait for a step of the client's, whose events would be those of the machine that is gone.
	r.counts[forgot]++
	r.tell("client %d forgets everything", c.id)
	c.machine, c.purchases, c.unclaimed = r.fresh(c.id).(payment.Commandable), 0, nil
	for _, q := range r.requests {
		if q.client == c && q.underway {
			r.end(q)
		}
	}
	return true
}
