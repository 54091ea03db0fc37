package spending

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// fundState is what a validator has promised about one fund id. It is kept for good, so it names each
// transaction once, and records, views and answers are made from it again when a request is repeated.
type fundState struct {
	// promises is in the order of a ledger.Basis.
	promises []promise
	// settlement is not nil once the fund is closed.
	settlement *settlement
	// certified is a hash of the fund as its last verified certificate gave it, which spares a pairing for each use.
	certified digest.Sum
	unsaved   bool
}

// A promise is what a validator has done about one transaction. It leaves out the fund's id.
type promise struct {
	amount, serial uint64
	signer, seller node.ID
	marks          mark
	// signature and memo are those of a witnessed transaction.
	signature node.Signature
	memo      secretquorum.Memo
	// redeemedAs is the id of the fund that a confirmed transaction goes into.
	redeemedAs digest.Sum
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
)

func (p *promise) transaction(fund digest.Sum) ledger.Transaction {
	return ledger.Transaction{Fund: fund, Amount: p.amount, Signer: p.signer, Seller: p.seller, Serial: p.serial}
}

func (f *fundState) search(tx ledger.Transaction) (place int, found bool) {
	return slices.BinarySearchFunc(f.promises, tx, func(p promise, tx ledger.Transaction) int {
		return ledger.Compare(p.transaction(tx.Fund), tx)
	})
}

// find returns the promise for a transaction of this fund if it has the mark, and else nil. So does a nil fund.
func (f *fundState) find(tx ledger.Transaction, m mark) *promise {
	if f == nil {
		return nil
	}
	if place, found := f.search(tx); found && f.promises[place].marks&m != 0 {
		return &f.promises[place]
	}
	return nil
}

// put marks a transaction of this fund, and returns its promise. That moves the other promises.
func (f *fundState) put(tx ledger.Transaction, m mark) *promise {
	place, found := f.search(tx)
	if !found {
		f.promises = slices.Insert(f.promises, place, promise{amount: tx.Amount, serial: tx.Serial, signer: tx.Signer, seller: tx.Seller})
	}
	f.promises[place].marks |= m
	return &f.promises[place]
}

func (f *fundState) count(m mark) (count int) {
	for i := range f.promises {
		if f.promises[i].marks&m != 0 {
			count++
		}
	}
	return count
}

// marked returns the transactions of these funds that have the mark.
func (v *Validator) marked(funds []ledger.Certified, m mark) (txs []ledger.Transaction) {
	for i := range funds {
		for _, p := range v.funds[funds[i].ID].promises {
			if p.marks&m != 0 {
				txs = append(txs, p.transaction(funds[i].ID))
			}
		}
	}
	return txs
}
