package ledger

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Basis is the set of transactions that a new fund is computed from: a validator's view in a
// settlement, or what it confirms in a redeem. It is sorted and has no repeats.
type Basis []Transaction

// NewBasis makes a basis of txs, which it reorders.
func NewBasis(txs []Transaction) Basis {
	slices.SortFunc(txs, Compare)
	return slices.Compact(txs)
}

// Has reports whether t is in the basis.
func (b Basis) Has(t Transaction) bool {
	_, found := slices.BinarySearchFunc(b, t, Compare)
	return found
}

// IDs returns the transactions' ids.
func (b Basis) IDs() []node.Hash {
	ids := make([]node.Hash, len(b))
	for i := range b {
		ids[i] = b[i].ID()
	}
	return ids
}

// Digest names the basis in a certificate.
func (b Basis) Digest() node.Hash { return digest.Of("basis", join(b.IDs())) }

// Code visits the transactions. Decoding refuses a list that is out of order or has repeats.
func (b *Basis) Code(c *wire.Codec) {
	wire.List(c, (*[]Transaction)(b), (*Transaction).Code)
	for i := 1; c.Decoding() && i < len(*b); i++ {
		if Compare((*b)[i-1], (*b)[i]) >= 0 {
			c.Fail("transactions are repeated or out of order")
		}
	}
}

// A Derivation computes a new fund from a basis.
type Derivation func(Basis) Fund

// SettledID returns the id of the fund that settling funds makes.
func SettledID(funds []Certified) node.Hash {
	ids := make([]node.Hash, len(funds))
	for i := range funds {
		ids[i] = funds[i].ID
	}
	return digest.Of("settled", join(ids))
}

// Settling derives the rest of funds, which have the same owners, from a view of them.
func Settling(funds []Certified) Derivation {
	id := SettledID(funds)
	return func(view Basis) Fund {
		spent := make(map[node.Hash]uint64, len(funds))
		for _, t := range view {
			spent[t.Fund] = add(spent[t.Fund], t.Amount)
		}
		rest := Fund{ID: id, Owners: funds[0].Owners}
		for _, fund := range funds {
			rest.Balance = add(rest.Balance, fund.Balance-min(fund.Balance, spent[fund.ID]))
		}
		return rest
	}
}

// RedeemedID returns the id of the fund that seller's redeem of the requested transactions makes.
//
// The id covers the seller. Otherwise a buyer, who knows the transactions, could ask to redeem them,
// obtain an empty fund under the seller's id, and close the seller's fund by settling its own.
func RedeemedID(seller node.ID, requested []node.Hash) node.Hash {
	return digest.Of("redeemed", digest.Uint(uint64(seller)), join(slices.Clone(requested)))
}

// Redeeming derives seller's fund with the given id from the transactions that were confirmed.
func Redeeming(seller node.ID, id node.Hash) Derivation {
	return func(confirmed Basis) Fund {
		fund := Fund{ID: id, Owners: []node.ID{seller}}
		for _, t := range confirmed {
			fund.Balance = add(fund.Balance, t.Amount)
		}
		return fund
	}
}

// Statement returns what a validator signs for the fund that follows from basis.
func (d Derivation) Statement(basis Basis) node.Hash {
	fund := d(basis)
	return fund.Statement(basis.Digest())
}
