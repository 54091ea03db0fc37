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
	if fund := v.funds.get(order.Fund); fund != nil {
		if fund.find(order.Transaction, witnessed) != nil {
			return true
		}
		if fund.settlement() != nil || fund.count(witnessed) >= v.env.Rules.WitnessLimit() {
			return false
		}
	}
	if !v.checkCommonOrder(order) {
		return false
	}
	p := v.draft(order.Transaction, witnessed)
	p.signature = order.Signature
	v.promise(p)
	return true
}

// Validate implements Witness.
func (v *Validator) Validate(tx ledger.Transaction) bool {
	fund := v.funds.get(tx.Fund)
	if fund.count(validated) == 0 && fund.settlement() == nil {
		v.promise(v.draft(v.admitted(tx).Transaction, validated))
	}
	return fund.find(tx, validated) != nil
}

// admitted returns nil for any other transaction, so a quorum that asks about one fails its node.
func (v *Validator) admitted(tx ledger.Transaction) *promise {
	return v.funds.get(tx.Fund).find(tx, witnessed)
}

// A lentMemo is a copy of a promise's memo, which the quorum may write.
type lentMemo struct {
	of   *promise
	memo secretquorum.Memo
	next *lentMemo
}

// Memo implements Witness.
func (v *Validator) Memo(tx ledger.Transaction) *secretquorum.Memo {
	for lent := v.lent; lent != nil; lent = lent.next {
		if lent.of.Transaction == tx {
			return &lent.memo
		}
	}
	p := v.admitted(tx)
	lent := &v.firstLent
	if v.lent != nil {
		lent = new(lentMemo)
	}
	*lent, v.lent = lentMemo{of: p, memo: p.memo, next: v.lent}, lent
	return &lent.memo
}

// keepMemos makes promises of what the quorum has written.
func (v *Validator) keepMemos() {
	for ; v.lent != nil; v.lent = v.lent.next {
		if v.lent.memo != v.lent.of.memo {
			p := v.draft(v.lent.of.Transaction, witnessed)
			p.memo = v.lent.memo
			v.promise(p)
		}
	}
}
