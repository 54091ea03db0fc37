package spending

import (
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// Admit implements Witness.
func (v *Validator) Admit(seller node.ID, order *ledger.Order) bool {
	if seller != order.Seller {
		return false
	}
	if fund := v.funds[order.Fund]; fund != nil {
		if fund.find(order.Transaction, witnessed) != nil {
			return true
		}
		if fund.settlement != nil || fund.count(witnessed) >= v.env.Rules.WitnessLimit() {
			return false
		}
	}
	if !v.checkOrder(order) {
		return false
	}
	v.change(order.Fund).put(order.Transaction, witnessed).signature = order.Signature
	return true
}

// Validate implements Witness.
func (v *Validator) Validate(tx ledger.Transaction) bool {
	fund := v.funds[tx.Fund]
	if fund.count(validated) == 0 && fund.settlement == nil {
		v.change(tx.Fund).find(tx, witnessed).marks |= validated
	}
	return fund.find(tx, validated) != nil
}

// Memo implements Witness.
func (v *Validator) Memo(tx ledger.Transaction) *secretquorum.Memo {
	memo := &v.funds[tx.Fund].find(tx, witnessed).memo
	if !memo.Asked { // The caller is about to write it.
		v.change(tx.Fund)
	}
	return memo
}
