package spending

import (
	"bytes"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/redeemcap"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// redeem answers a claim. An answer that confirms anything is a promise, and the claim never gets another.
func (v *Validator) redeem(d Delivery, out *node.Outbox) {
	var claim message.Claim
	d.Payload = bytes.Clone(d.Payload) // It is borrowed, and a quorum may keep the proofs that it verifies.
	if wire.Decode(d.Payload, claim.Code) != nil || !v.checkClaim(d, &claim) {
		out.Refused++
		out.Send(d.Stamp.Next(), &message.Refusal{Topic: d.Topic}, d.From)
		return
	}
	stamp, txs := d.Stamp.Next().Again(), v.confirmedFor(d.Topic, &claim)
	if len(txs) == 0 {
		for i := range claim.Payments {
			v.confirm(d, &claim.Payments[i])
		}
		stamp, txs = d.Stamp.Next(), v.confirmedFor(d.Topic, &claim)
	}
	out.Send(stamp, v.answer(d.Topic, ledger.Redeeming(d.From, d.Topic.Fund), ledger.NewBasis(txs)), d.From)
}

// confirmedFor returns all that is confirmed for the topic's fund. Its id fixes the transactions of a checked claim.
func (v *Validator) confirmedFor(topic message.Topic, claim *message.Claim) (txs []ledger.Transaction) {
	for i := range claim.Payments {
		tx := claim.Payments[i].Transaction
		if p := v.funds.get(tx.Fund).find(tx, confirmed); p != nil && p.redeemedAs == topic.Fund {
			txs = append(txs, tx)
		}
	}
	return txs
}

// checkClaim reports whether the claim is its sender's, for distinct transactions that make the topic's id.
func (v *Validator) checkClaim(d Delivery, claim *message.Claim) bool {
	txs := make([]ledger.Transaction, len(claim.Payments))
	for i := range claim.Payments {
		txs[i] = claim.Payments[i].Transaction
	}
	distinct := ledger.NewBasis(txs)
	return len(distinct) == len(claim.Payments) &&
		ledger.RedeemedID(d.From, distinct.IDs()) == d.Topic.Fund &&
		v.env.Crypto.Verify(d.From, claim.Digest(), claim.Signature)
}

// confirm decides on one payment of a claim that has no answer yet, and remembers a yes.
func (v *Validator) confirm(d Delivery, payment *ledger.Payment) {
	tx := payment.Transaction
	if fund := v.funds.get(tx.Fund); fund != nil && !fund.mayConfirm(tx, ConfirmLimit(&v.env.Params)) {
		return
	}
	if tx.Seller == d.From && v.checkOrder(&payment.Order, v.env.Crypto) && v.quorum.Verify(tx.ID(), &payment.Proof) {
		p := v.draft(tx, confirmed)
		p.redeemedAs = d.Topic.Fund
		v.promise(p)
	}
}

// ConfirmLimit returns how many payments of one fund a validator confirms. That is s2, or with capRedeems so few that
// at most s2 redeems succeed.
func ConfirmLimit(p *experiment.Params) int {
	if !p.CapRedeems {
		return p.Fractions
	}
	return redeemcap.Limit(p.Validators, p.Faulty, p.Fractions)
}

func (f *fundState) mayConfirm(tx ledger.Transaction, limit int) bool {
	// A view that lacks the transaction has refunded it to the buyer.
	refunded := f.settlement() != nil && f.settlement().fixed && f.find(tx, deducted) == nil
	return !refunded && f.count(confirmed) < limit && f.find(tx, confirmed) == nil
}
