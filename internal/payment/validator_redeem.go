package payment

import (
	"slices"

	"github.com/stealthdust/testbed/internal/ledger"
	"github.com/stealthdust/testbed/internal/message"
	"github.com/stealthdust/testbed/internal/node"
	"github.com/stealthdust/testbed/internal/wire"
)

// A redeem is a validator's answer to one claim, kept so that it never gives another.
type redeem struct {
	seller node.ID
	answer *message.Answer
}

func (v *Validator) redeem(d Delivery, out *Outbox) {
	if r := v.redeems[d.Topic.Fund]; r != nil && r.seller == d.From {
		out.Send(d.Stamp.Next().Again(), r.answer, d.From)
		return
	}
	var claim message.Claim
	if wire.Decode(d.Payload, claim.Code) != nil || !v.checkClaim(d, &claim) {
		out.Refused++
		out.Send(d.Stamp.Next(), &message.Refusal{Topic: d.Topic}, d.From)
		return
	}
	var confirmed []ledger.Transaction
	for i := range claim.Payments {
		if payment := &claim.Payments[i]; v.confirm(d.From, payment) {
			confirmed = append(confirmed, payment.Transaction)
		}
	}
	answer := v.answer(d.Topic, ledger.Redeeming(d.From, d.Topic.Fund), ledger.NewBasis(confirmed))
	// An answer that confirms nothing promises nothing. Keeping it would let a client fill this table for free.
	if len(confirmed) > 0 {
		v.redeems[d.Topic.Fund] = &redeem{seller: d.From, answer: answer}
	}
	out.Send(d.Stamp.Next(), answer, d.From)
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
func (v *Validator) confirm(seller node.ID, payment *ledger.Payment) bool {
	tx := payment.Transaction
	if fund := v.funds[tx.Fund]; fund != nil && !fund.mayConfirm(tx, v.env.Rules.Fractions) {
		return false
	}
	if tx.Seller != seller || !v.checkOrder(&payment.Order) || !v.quorum.Verify(tx.ID(), &payment.Proof) {
		return false
	}
	fund := v.fund(tx.Fund)
	fund.confirmed = append(fund.confirmed, tx)
	return true
}

func (f *fundState) mayConfirm(tx ledger.Transaction, fractions int) bool {
	// A view that lacks the transaction has refunded it to the buyer.
	refunded := f.settlement != nil && f.settlement.gathering == nil && !f.settlement.view.Has(tx)
	return !refunded && len(f.confirmed) < fractions && !slices.Contains(f.confirmed, tx)
}
