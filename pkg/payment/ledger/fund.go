// Package ledger defines money: funds, transactions, and the certificates that make new funds
// spendable. All protocols share it. docs/hashes.md specifies what is hashed and signed.
package ledger

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Fund is money and its owners. Its balance never changes: a settlement makes a new fund of the rest.
type Fund struct {
	ID      node.Hash
	Owners  []node.ID // ascending
	Balance uint64
}

// OwnedBy reports whether id is one of the owners.
func (f *Fund) OwnedBy(id node.ID) bool { return slices.Contains(f.Owners, id) }

// Equal reports whether the two agree in every field.
func (f *Fund) Equal(other *Fund) bool {
	return f.ID == other.ID && f.Balance == other.Balance && slices.Equal(f.Owners, other.Owners)
}

// Statement is what validators sign for a new fund. It covers the basis, so that equal balances
// from different transactions do not add up to a certificate.
func (f *Fund) Statement(basis node.Hash) node.Hash {
	owners := make([]byte, 0, 4*len(f.Owners))
	for _, owner := range f.Owners {
		owners = binary.BigEndian.AppendUint32(owners, uint32(owner))
	}
	return digest.Of("fund", f.ID[:], owners, digest.Uint(f.Balance), basis[:])
}

// A Certificate is the word of n-f validators for a fund.
type Certificate struct {
	// Basis is the digest of the transactions that the balance was computed from.
	Basis   node.Hash
	Signers node.Set
	Sum     node.Vote
}

// Certified is a fund and the reason to believe in it.
type Certified struct {
	Fund
	// Certificate is nil for a fund of the genesis, which Index then finds, or else it is a stand-in; see Genesis.
	Certificate *Certificate
	Index       uint64
}

// Code visits the fields.
func (f *Certified) Code(c *wire.Codec) {
	c.Fixed(f.ID[:])
	wire.List(c, &f.Owners, CodeID)
	wire.Uint(c, &f.Balance)
	certified := f.Certificate != nil
	if c.Bool(&certified); !certified {
		wire.Uint(c, &f.Index)
		return
	}
	if c.Decoding() {
		f.Certificate = &Certificate{}
	}
	c.Fixed(f.Certificate.Basis[:])
	if c.Bytes((*[]byte)(&f.Certificate.Signers)); c.Decoding() {
		f.Certificate.Signers = slices.Clone(f.Certificate.Signers) // A fund is kept for good, and its frame must not be.
	}
	c.Fixed(f.Certificate.Sum[:])
}

// CodeID visits a node's id.
func CodeID(id *node.ID, c *wire.Codec) { wire.Uint(c, id) }

// CodeSum visits a hash.
func CodeSum(sum *node.Hash, c *wire.Codec) { c.Fixed(sum[:]) }

// add saturates, so that no sum of amounts wraps around.
func add(a, b uint64) uint64 { return a + min(b, math.MaxUint64-a) }

// join returns the hashes in ascending order, as one string. It sorts its argument.
func join(sums []node.Hash) []byte {
	slices.SortFunc(sums, digest.Compare)
	joined := make([]byte, 0, len(sums)*len(node.Hash{}))
	for i := range sums {
		joined = append(joined, sums[i][:]...)
	}
	return joined
}
