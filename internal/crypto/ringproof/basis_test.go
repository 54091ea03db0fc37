package ringproof

import (
	"math/big"
	"slices"
	"testing"

	bls "github.com/consensys/gnark-crypto/ecc/bls12-381"
	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"

	"github.com/stealthdust/testbed/internal/crypto/digest"
)

// The points are known multiples of G, so each combination can be checked with one multiplication.
func TestCombinationsAgreeWithTheirLogarithms(t *testing.T) {
	random, one := digest.Of("combinations").Stream(), fr.One()
	drawn := func(n int) []scalar { return powers(randomScalar(random), randomScalar(random), n) }
	repeated := func(n int, cycle ...scalar) []scalar { return slices.Repeat(cycle, n)[:n] }
	minus := func(s scalar) scalar { return sub(scalar{}, s) }
	half, some := one, randomScalar(random)
	half.Halve() // It and its negative are the longest scalars.
	edges := slices.Concat(powers(one, add(one, one), fr.Bits), []scalar{{}, minus(one), half, minus(half)})
	for i := range fr.Bits {
		edges = append(edges, sub(edges[i], one))
	}
	for name, test := range map[string]struct{ logarithms, scalars []scalar }{
		"no terms":                      {drawn(1), nil},
		"one term":                      {drawn(1), drawn(1)},
		"fewer scalars than points":     {drawn(20), drawn(11)},
		"many terms":                    {drawn(300), drawn(300)},
		"scalars at the edge of digits": {drawn(len(edges)), edges},
		"a bucket longer than a chunk":  {drawn(chunkPoints + 9), repeated(chunkPoints+9, some)},
		"equal terms":                   {repeated(9, one), repeated(9, some)},
		"terms that cancel":             {repeated(8, one, minus(one)), repeated(8, some)},
		"equal points and the identity": {repeated(60, one, scalar{}, minus(one)), drawn(60)},
	} {
		var logarithm scalar
		for i, s := range test.scalars {
			logarithm = add(logarithm, mul(s, test.logarithms[i]))
		}
		var want g1
		want.ScalarMultiplicationBase(logarithm.BigInt(new(big.Int)))
		_, _, g, _ := bls.Generators()
		points := bls.BatchScalarMultiplicationG1(&g, test.logarithms)
		if got := combine(points, test.scalars); got != want {
			t.Errorf("%s: a wrong sum without multiples", name)
		}
		if got := newBasis(points, len(points)).combine(test.scalars); got != want {
			t.Errorf("%s: a wrong sum with multiples", name)
		}
	}
}
