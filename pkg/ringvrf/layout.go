package ringvrf

import (
	"sync"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

const (
	digitBits = 2
	radix     = 1 << digitBits
	minDigits = 2
	maxDigits = 10
)

// A layout says how a place in the ring is written in digits. It lists their radices, lowest digit first:
// all are 4, but the last is 2 or 3 where that is enough. The ring is filled to their product by repeating
// its last key.
type layout []byte

func layoutOf(ringSize int) layout {
	var l layout
	rest := ringSize
	for len(l) < minDigits-1 || rest > radix {
		l = append(l, radix)
		rest = (rest-1)/radix + 1
	}
	return append(l, byte(max(rest, 2)))
}

// digit returns digit j of a place. It does not divide, since the place may be secret.
func digit(place, j int) int { return place >> (digitBits * j) & (radix - 1) }

// A table has a row for each digit, and in it an entry for each value of that digit.
type table [][]scalar

func (l layout) newTable() table {
	t := make(table, len(l))
	for j, values := range l {
		t[j] = make([]scalar, values)
	}
	return t
}

// products returns, for each place of the filled ring, factor times the entries that its digits pick.
func (t table) products(factor scalar) []scalar {
	places := 1
	for _, row := range t {
		places *= len(row)
	}
	products := append(make([]scalar, 0, places), factor)
	for _, row := range t {
		lower := products // of the digits before this one
		for _, entry := range row[1:] {
			for _, product := range lower {
				products = append(products, product.Mul(entry))
			}
		}
		for k, product := range lower {
			lower[k] = product.Mul(row[0])
		}
	}
	return products
}

// The commitment to two tables is Com(u, v; r) = r·W + Σ u[j][i]·U[j][i] + Σ v[j][i]·V[j][i]. These are
// the indices of its generators.
const (
	generatorW     = 0
	generatorCount = 1 + 2*radix*maxDigits
)

func generatorU(j, i int) int { return 1 + 2*(radix*j+i) }

func generatorV(j, i int) int { return generatorU(j, i) + 1 }

// generators are hashed to the group, so no one knows a relation between them.
var generators = sync.OnceValue(func() *[generatorCount]point {
	var points [generatorCount]point
	for i := range points {
		points[i] = ristretto.HashToPoint(generatorLabel, digest.Uint(uint64(i)))
	}
	return &points
})
