package ringproof

import "github.com/consensys/gnark-crypto/ecc/bls12-381/fp"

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
		next.run.Sub(&from.X, &to.X)
		next.rise.Sub(&from.Y, &to.Y)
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
		x.Square(&slope).Sub(&x, &last.to.X).Sub(&x, &last.from.X)
		y.Sub(&last.to.X, &x).Mul(&y, &slope)
		last.to.X = x
		last.to.Y.Sub(&y, &last.to.Y)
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
