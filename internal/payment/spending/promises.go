package spending

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A promise is what a validator has done about one transaction. It never changes, since simulated validators share equal
// ones. Validator.promise puts another in its place.
type promise struct {
	ledger.Transaction
	// redeemedAs is the id of the fund that a confirmed transaction goes into.
	redeemedAs digest.Sum
	// signature and memo are those of a witnessed transaction.
	signature node.Signature
	memo      secretquorum.Memo
	marks     mark
}

// A mark is one thing that a validator does about a transaction, and never takes back.
type mark uint8

const (
	witnessed mark = 1 << iota
	validated
	// confirmed is for a redeem.
	confirmed
	// deducted means that it is in the view.
	deducted

	anyMark = witnessed | validated | confirmed | deducted
)

// find returns the promise for a transaction of this fund if it has one of the marks, and else nil. So does a nil fund.
func (f *fundState) find(tx ledger.Transaction, m mark) *promise {
	if place, found := f.search(tx); found && f.promises()[place].marks&m != 0 {
		return f.promises()[place]
	}
	return nil
}

func (f *fundState) count(m mark) (count int) {
	for _, p := range f.promises() {
		if p.marks&m != 0 {
			count++
		}
	}
	return count
}

// draft returns a copy of what is promised about a transaction, with one more mark.
func (v *Validator) draft(tx ledger.Transaction, m mark) promise {
	p := promise{Transaction: tx}
	if old := v.funds.get(tx.Fund).find(tx, anyMark); old != nil {
		p = *old
	}
	p.marks |= m
	return p
}

// keep puts a draft in place.
func (v *Validator) keep(p promise) {
	v.funds.put(v.shared.promises.Of(p, func() *promise { return new(p) }))
}

// promise keeps a draft, and has it saved.
func (v *Validator) promise(p promise) {
	v.keep(p)
	v.change(p.Fund)
}

// marked returns the transactions of these funds that have the mark.
func (v *Validator) marked(funds []ledger.Certified, m mark) (txs []ledger.Transaction) {
	for i := range funds {
		for _, p := range v.funds.get(funds[i].ID).promises() {
			if p.marks&m != 0 {
				txs = append(txs, p.Transaction)
			}
		}
	}
	return txs
}
