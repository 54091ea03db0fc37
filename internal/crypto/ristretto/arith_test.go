package ristretto

import (
	"encoding/binary"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

var prime = new(big.Int).Sub(new(big.Int).Lsh(big.NewInt(1), 255), big.NewInt(19))

// Random limbs would never make a carry run twice, so most are drawn from the edges.
var (
	edgeLimbs = []uint64{0, 0, 0, 1, 18, 19, 37, 38, 1<<63 - 1, 1 << 63, 1<<64 - 38, 1<<64 - 19, 1<<64 - 1, 1<<64 - 1, 1<<64 - 1}
	words     = rapid.OneOf(rapid.SampledFrom(edgeLimbs), rapid.SampledFrom(edgeLimbs), rapid.Uint64())
	elements  = rapid.Custom(func(t *rapid.T) element {
		if rapid.Bool().Draw(t, "one run") {
			run := rapid.SampledFrom([]uint64{0, 1<<64 - 1}).Draw(t, "middle")
			return element{words.Draw(t, "low"), run, run, rapid.SampledFrom([]uint64{run, run, run ^ 1<<63}).Draw(t, "top")}
		}
		return element(rapid.SliceOfN(words, 4, 4).Draw(t, "limbs"))
	})
)

func (e element) integer() *big.Int {
	var b []byte
	for _, limb := range slices.Backward(e[:]) {
		b = binary.BigEndian.AppendUint64(b, limb)
	}
	return new(big.Int).SetBytes(b)
}

func wantElement(t *rapid.T, what string, got *element, want *big.Int) {
	encoded := want.Mod(want, prime).FillBytes(make([]byte, Size))
	if slices.Reverse(encoded); got.bytes() != [Size]byte(encoded) {
		t.Fatalf("%s: got %x, want %x", what, got.bytes(), encoded)
	}
}

func TestTheFieldAgreesWithBigIntegers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 30 {
			x, y := elements.Draw(t, "x"), elements.Draw(t, "y")
			var r element
			wantElement(t, "x", &x, x.integer())
			wantElement(t, "x + y", r.add(&x, &y), new(big.Int).Add(x.integer(), y.integer()))
			wantElement(t, "x - y", r.sub(&x, &y), new(big.Int).Sub(x.integer(), y.integer()))
			wantElement(t, "x y", r.mul(&x, &y), new(big.Int).Mul(x.integer(), y.integer()))
			wantElement(t, "x²", r.square(&x), new(big.Int).Mul(x.integer(), x.integer()))
			wantElement(t, "x^8", r.squareTimes(&x, 3), new(big.Int).Exp(x.integer(), big.NewInt(8), prime))
			mulGeneric(&r, &x, &y)
			wantElement(t, "x y, in Go", &r, new(big.Int).Mul(x.integer(), y.integer()))
			squareTimesGeneric(&r, &x, 3)
			wantElement(t, "x^8, in Go", &r, new(big.Int).Exp(x.integer(), big.NewInt(8), prime))
		}
		x := elements.Draw(t, "x")
		wantElement(t, "1/x", new(element).invert(&x), new(big.Int).Exp(x.integer(), new(big.Int).Sub(prime, big.NewInt(2)), prime))
	})
}

// The formulas are polynomials, so the two versions must agree off the curve too, where limbs can be chosen freely.
func TestTheAssemblyAgreesWithGo(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func() element { return elements.Draw(t, "coordinate") }
		check := func(what string, got, want extended) {
			wantElement(t, what+": x", &got.x, want.x.integer())
			wantElement(t, what+": y", &got.y, want.y.integer())
			wantElement(t, what+": z", &got.z, want.z.integer())
			wantElement(t, what+": t", &got.t, want.t.integer())
		}
		for range 10 {
			p, q, a := extended{draw(), draw(), draw(), draw()}, extended{draw(), draw(), draw(), draw()}, addend{draw(), draw(), draw()}
			var want extended
			addGeneric(&want, &p, &q)
			overP, overQ := p, q
			add(&overP, &overP, &q)
			add(&overQ, &p, &overQ)
			check("p + q, over p", overP, want)
			check("p + q, over q", overQ, want)

			got := p
			double(&got, &got)
			doubleGeneric(&want, &p)
			check("2p", got, want)

			got, want = p, p
			accumulate(&got, &a)
			accumulateGeneric(&want, &a)
			check("p + a", got, want)
		}
	})
}

func TestEachDigitPicksItsEntry(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var entries table
		for i := range entries {
			entries[i] = addend{elements.Draw(t, "plus"), elements.Draw(t, "minus"), elements.Draw(t, "product")}
		}
		for digit := range byte(2 * tableSize) {
			want := entries[digit%tableSize]
			if digit < tableSize {
				want = entries[tableSize-1-digit].negated()
			}
			for _, pick := range []func(*addend, *table, byte){lookup, lookupGeneric} {
				got := addend{one, one, one}
				if pick(&got, &entries, digit); got != want {
					t.Fatalf("digit %d picks %x, want %x", digit, got, want)
				}
			}
		}
	})
}

// A carry out of the top window would be lost.
func TestSignedDigitsAddUpAtEveryWidth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, _ := drawScalar(t)
		for width := 2; width <= maxWidth; width++ {
			sum := new(big.Int)
			for _, digit := range slices.Backward(new(scratch).signedDigits([]Scalar{s}, width)) {
				if digit <= -1<<(width-1) || digit > 1<<(width-1) {
					t.Fatalf("the digit %d has no bucket at width %d", digit, width)
				}
				sum.Add(sum.Lsh(sum, uint(width)), big.NewInt(int64(digit)))
			}
			if want := elementOf((*[Size]byte)(s.Bytes())).integer(); sum.Cmp(want) != 0 {
				t.Fatalf("at width %d the digits of %v add up to %v", width, want, sum)
			}
		}
	})
}
