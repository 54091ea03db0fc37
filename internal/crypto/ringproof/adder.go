package ringproof

import (
	"math/bits"

	"github.com/consensys/gnark-crypto/ecc/bls12-381/fp"
)

// An adder adds points of G1 in affine form. The additions between two flushes share one inversion, which
// leaves six products for each, where Jacobian form takes ten or more.
type adder struct {
	pending []addition
	runs    fp.Element // the product of the pending ones
}

// An addition waits for the slope of the line through its points.
type addition struct {
	to, from *g1
	run      fp.Element
	rise     fp.Element // times the runs of all earlier additions
}

// add has from added to to by the next flush. No other addition may touch to until then, or change from.
func (a *adder) add(to, from *g1) {
	if from.IsInfinity() {
		return
	}
	if to.IsInfinity() {
		*to = *from
		return
	}
	tangent := to.X.Equal(&from.X)
	if tangent && !to.Y.Equal(&from.Y) {
		to.SetInfinity()
		return
	}
	if len(a.pending) == 0 {
		a.runs.SetOne()
	}
	a.pending = append(a.pending, addition{to: to, from: from})
	next := &a.pending[len(a.pending)-1]
	if tangent {
		next.run.Double(&to.Y) // It is not 0, since the curve's order is odd.
		fp.MulBy3(next.rise.Square(&to.X))
	} else {
		subtract(&next.run, &from.X, &to.X)
		subtract(&next.rise, &from.Y, &to.Y)
	}
	next.rise.Mul(&next.rise, &a.runs)
	a.runs.Mul(&a.runs, &next.run)
}

func (a *adder) flush() {
	if len(a.pending) == 0 {
		return
	}
	var inverse, slope, x, y fp.Element
	inverse.Inverse(&a.runs)
	for i := len(a.pending) - 1; i >= 0; i-- {
		last := &a.pending[i]
		slope.Mul(&last.rise, &inverse)
		inverse.Mul(&inverse, &last.run)
		subtract(&x, x.Square(&slope), &last.to.X)
		subtract(&x, &x, &last.from.X)
		subtract(&y, &last.to.X, &x)
		last.to.X = x
		subtract(&last.to.Y, y.Mul(&y, &slope), &last.to.Y)
	}
	a.pending = a.pending[:0]
}

// total leaves the sum of each group in its first point.
func (a *adder) total(groups [][]g1) {
	longest := 0
	for _, group := range groups {
		longest = max(longest, len(group))
	}
	for gap := 1; gap < longest; gap *= 2 {
		for _, group := range groups {
			for i := gap; i < len(group); i += 2 * gap {
				a.add(&group[i-gap], &group[i])
			}
		}
		a.flush()
	}
}

// modulus is the field's, in the words of an element.
var modulus = func() fp.Element {
	m := new(fp.Element).Neg(&fp.Element{1})
	m[0]++
	return *m
}()

// subtract is z.Sub(x, y) without its branch, which goes either way as often and so cannot be predicted.
func subtract(z, x, y *fp.Element) {
	d0, borrow := bits.Sub64(x[0], y[0], 0)
	d1, borrow := bits.Sub64(x[1], y[1], borrow)
	d2, borrow := bits.Sub64(x[2], y[2], borrow)
	d3, borrow := bits.Sub64(x[3], y[3], borrow)
	d4, borrow := bits.Sub64(x[4], y[4], borrow)
	d5, borrow := bits.Sub64(x[5], y[5], borrow)
	mask := -borrow
	m0, m1, m2, m3, m4, m5 := modulus[0]&mask, modulus[1]&mask, modulus[2]&mask, modulus[3]&mask, modulus[4]&mask, modulus[5]&mask
	var carry uint64
	z[0], carry = bits.Add64(d0, m0, 0)
	z[1], carry = bits.Add64(d1, m1, carry)
	z[2], carry = bits.Add64(d2, m2, carry)
	z[3], carry = bits.Add64(d3, m3, carry)
	z[4], carry = bits.Add64(d4, m4, carry)
	z[5], _ = bits.Add64(d5, m5, carry)
}
