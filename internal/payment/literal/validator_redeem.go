package literal

import (
	"slices"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
	"github.com/stealthdust/testbed/pkg/wire"
)

// redeem is Redeem_validator. It does not look at settlements.
func (v *Validator) redeem(in node.Inbound, m *message.Evidence, out *node.Outbox) {
	pks := in.From
	invalid := func() { out.Send(in.Stamp.Next(), &message.Refusal{Topic: m.Topic}, pks) }

	var claim message.Claim
	if wire.Decode(m.Payload, claim.Code) != nil || !v.env.Crypto.Verify(pks, claim.Digest(), claim.Signature) {
		out.Refused++
		invalid()
		return
	}
	txs := make([]ledger.Transaction, len(claim.Payments))
	for i := range txs {
		txs[i] = claim.Payments[i].Transaction
	}
	valids := ledger.NewBasis(slices.Clone(txs))
	if len(txs) == 0 || ledger.RedeemedID(pks, valids.IDs()) != m.Fund {
		out.Refused++
		invalid()
		return
	}
	if answer := v.redeems[m.Fund]; answer != nil {
		out.Send(in.Stamp.Next().Again(), answer, pks)
		return
	}

	for i := range claim.Payments {
		if !v.redeemable(pks, &claim.Payments[i]) {
			invalid()
			return
		}
	}
	for _, tx := range txs { // After the loop, so a transaction that is listed twice passed twice.
		v.redeemed[tx] = true
	}
	v.redeems[m.Fund] = v.confirm(m.Topic, ledger.Redeeming(pks, m.Fund)(txs), valids)
	out.Send(in.Stamp.Next(), v.redeems[m.Fund], pks)
}

func (v *Validator) redeemable(pks node.ID, p *ledger.Payment) bool {
	if p.Seller != pks || v.redeemed[p.Transaction] {
		return false
	}
	id := p.ID()
	_, ok := v.drawnOn(&p.Order)
	return ok && v.env.Quorums.Verify(id[:], secretquorum.Proof{Nonce: p.Proof.Nonce, Validations: p.Proof.Validations}) == nil
}
