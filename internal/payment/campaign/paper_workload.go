package campaign

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// pay orders a payment, unless the fund is too small or an honest buyer would overspend it.
func (r *paper) pay(buyer *client, fund ledger.Certified, seller *client) {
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

func (r *paper) afterSale(seller *client, e *payment.Sold) {
	if e.Outcome != payment.Completed {
		r.released[e.Payment.Transaction] = true
	} else if r.contending() {
		r.race(seller, e.Payment)
	}
}

func (r *paper) afterRequest(q *request) {
	if !q.client.honest && r.reconciled[q.result.Fund.ID] && r.Sim.Now() < r.Heals && r.rng.Chance(0.9) { // Other views may leave it more.
		r.soon(func() { r.ask(q) })
	}
}

func (r *paper) afterSend(_ *client, send node.Send) { r.note(send) }

// race may have a payment that has just completed redeemed and its fund settled at once, while the network holds
// back as many of its quorum as a view can do without.
func (r *paper) race(seller *client, p ledger.Payment) {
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
	if !seller.honest && r.rng.Chance(0.4) {
		schedule.Pick(r.rng, r.shortenProof, r.shortenProof, r.misname, r.misdeal)(seller, p)
	}
	r.settleSoon(p.From)
	if !seller.honest && r.rng.Chance(0.5) {
		r.releaseAndClaim(seller, p.Transaction)
	} else {
		r.soon(func() { r.redeem(seller) })
	}
}

// honestMembers returns the honest validators that a nonce puts in the quorum of a transaction.
func (r *paper) honestMembers(tx, nonce digest.Sum) (members []node.ID) {
	drawn := r.members(tx, nonce)
	if r.ringKeys != nil {
		drawn = slices.DeleteFunc(r.candidatesOf(tx), func(i int) bool { return !r.selects(r.Sim.Secrets(node.ID(i)).Ring.Eval(seedOf(tx, nonce))) })
	}
	for _, i := range drawn {
		if r.honest(node.ID(i)) {
			members = append(members, node.ID(i))
		}
	}
	return members
}

// note counts what a message shows to have happened.
func (r *paper) note(send node.Send) {
	if send.Stamp.Repeat {
		return
	}
	var evidence []byte
	switch m := send.Message.(type) {
	case *message.ReconcileSettle:
		if send.Stamp != node.First { // A forged one follows no first round.
			r.Counts[settlementsReconciled]++
			r.reconciled[ledger.SettledID(m.Funds)] = true
		}
	case *message.ReconcileRedeem:
		if send.Stamp != node.First {
			r.Counts[redeemsReconciled]++
		}
	case *message.Evidence:
		evidence = m.Payload
	case *message.Deal:
		if slices.Contains(send.To, 0) { // A dealer sends one to each validator.
			evidence = m.Ciphertext
		}
	}
	if len(evidence) > r.frameBytes {
		r.Counts[evidenceInPieces]++
	}
}

// cheat has a Byzantine client try one forgery, and one trick that needs none.
func (r *paper) cheat(c *client) {
	r.tryOne(c, r.forge, r.forge, r.amend, r.amend, r.steal, r.counterfeit, r.counterfeit, r.requery, r.forgeSecondRound)
	r.tryOne(c, r.overspend, r.overspend, r.overlap, r.overlap, r.claimTwice, r.claimTwice, r.claimTwice, r.withhold, r.forget)
}

func (r *paper) overspend(c *client) bool {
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

// releaseAndClaim tells the buyer that a completed payment failed, and redeems it all the same.
func (r *paper) releaseAndClaim(c *client, tx ledger.Transaction) {
	c.act(func(_ time.Duration, out *node.Outbox) {
		r.Counts[releasedAndClaimed]++
		r.released[tx] = true
		r.Log("client %d releases the completed payment %s", c.id, short(tx.ID()))
		out.Send(node.First, &message.Release{Tx: tx.ID(), Signature: ledger.NewRelease(c.crypto(), tx).Signature}, tx.Signer)
	})
	r.soon(func() { r.claim(c, tx) })
}
