// Package ringproof is the ring proof that ark-vrf uses (Vasilyev and Galassi, "Ring Proof Specification"):
// it shows that a Bandersnatch point is Y + b·B for some key Y of a ring, and hides both.
//
// The proof is about a table of n rows, n a power of two. Each column is a polynomial that takes the value
// of row i at ω^i, and is committed to with KZG over BLS12-381.
//
//	rows          point           selector  bit               count and (x, y)
//	n - 257       keys, padding   1         1 at the signer   start at 0 and the seed point
//	253           2^i·B           0         the bits of b     each row adds bit·selector and bit·point
//	1             0               0         0                 end at 1 and seed + Y + b·B
//	3             0               0         random            random
//
// The first three columns are the ring's, and the other four the prover's. Their random rows hide the signer.
//
// Where the specification and ark-vrf 0.5.3 differ, this package follows ark-vrf: the curve is in twisted
// Edwards form, the domain is the smallest that holds the ring, and the transcript is the one in transcript.go.
// The prover does not take constant time.
package ringproof

import (
	"math/bits"

	bls "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"

	"github.com/stealthdust/testbed/internal/crypto/bandersnatch"
)

const (
	hidingRows = 3
	// spareRows are those that hold no key.
	spareRows = bandersnatch.ScalarBits + 1 + hidingRows

	maxLogRows = 16
	// MaxRing is the size of the largest ring.
	MaxRing = 1<<maxLogRows - spareRows
)

// The columns, in the order in which a proof opens them.
const (
	pointX = iota
	pointY
	selector
	bit
	count
	sumX
	sumY
	columns

	ringColumns   = bit
	proverColumns = columns - bit
	// carried columns are those whose next row a constraint reads. They are the last.
	carried = columns - count
)

type (
	scalar = fr.Element
	point  = bandersnatch.Point
	g1     = bls.G1Affine
)

// logRows returns the logarithm of the smallest table that holds a ring.
func logRows(ringSize int) int { return bits.Len(uint(ringSize + spareRows - 1)) }

func add(a, b scalar) scalar { return *a.Add(&a, &b) }

func sub(a, b scalar) scalar { return *a.Sub(&a, &b) }

func mul(a, b scalar) scalar { return *a.Mul(&a, &b) }

// powers returns first·ratio^i for each i < n.
func powers(first, ratio scalar, n int) []scalar {
	list := make([]scalar, n)
	for i := range list {
		list[i], first = first, mul(first, ratio)
	}
	return list
}
