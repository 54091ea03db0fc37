package odds

import "gonum.org/v1/gonum/floats"

// negligible is the share of a result below which a term is left out. Even 10^9 such terms leave 6 digits.
const negligible = 1e-16

// Stall returns the chance that the last of s1 payments from a fund finds fewer than T members that are
// honest and have validated none of the others. Corrupt validators are silent.
func (m *Model) Stall() float64 { return m.Stalls()[m.params.Parallel-1] }

// Stalls returns that chance for each of the s1 payments, which reach every validator in the same order.
func (m *Model) Stalls() []float64 {
	for _, floor := range []float64{1e-30, 1e-80} {
		if stalls := m.stalls(floor); stalls[0]*negligible >= floor {
			return stalls
		}
	}
	return m.stalls(1e-320)
}

// stalls leaves out the terms below floor.
//
// Quorums are independent, and uniform given their size. So it need not follow how many of all validators
// are fresh: it draws a payment's honest members first, and lets each earlier payment take some away.
func (m *Model) stalls(floor float64) []float64 {
	p := m.params
	// left[i][x] is the chance that x members are left after i earlier payments, and T or more were after i-1.
	left := [][]float64{m.members(p.Validators-m.corrupt, floor)}
	if most := len(left[0]) - 1; p.Parallel > 1 {
		taken := overlap{marked: most, mass: m.members(most, floor)}
		for x := most; x >= p.Threshold; x-- {
			for i := 0; i+1 < p.Parallel && i < len(left); i++ {
				if left[i][x] < floor {
					continue
				}
				if i+1 == len(left) {
					left = append(left, make([]float64, x+1))
				}
				taken.spread(left[i][x], left[i+1])
			}
			taken.unmark(floor)
		}
	}
	stalls := make([]float64, p.Parallel)
	var sum float64
	for i := range stalls {
		if i < len(left) {
			sum += floats.Sum(left[i][:min(p.Threshold, len(left[i]))])
		}
		stalls[i] = min(sum, 1)
	}
	return stalls
}

// members returns the distribution of a quorum's members among so many marked validators.
func (m *Model) members(marked int, floor float64) []float64 {
	var mass []float64
	binomial(m.drawn, m.selected).each(1, floor, func(size int, weight float64) {
		hypergeometric(m.params.Validators, marked, size).each(weight, floor, func(k int, term float64) {
			for len(mass) <= k {
				mass = append(mass, 0)
			}
			mass[k] += term
		})
	})
	return mass
}

// An overlap is such a distribution, which has no mass below low.
type overlap struct {
	marked, low int
	mass        []float64
}

// spread adds, with a weight, the distribution of the marked validators that are not members.
func (o *overlap) spread(weight float64, into []float64) {
	for k := o.low; k < len(o.mass); k++ {
		into[o.marked-k] += weight * o.mass[k]
	}
}

// unmark takes the mark from one validator, which is a member with chance k/marked.
func (o *overlap) unmark(floor float64) {
	o.low = max(0, o.low-1)
	last, each := len(o.mass)-1, 1/float64(o.marked)
	for k := o.low; k < last; k++ {
		o.mass[k] = (o.mass[k]*float64(o.marked-k) + o.mass[k+1]*float64(k+1)) * each
	}
	o.mass[last] *= float64(o.marked-last) * each
	o.marked--
	for o.mass[last] < floor {
		last--
	}
	o.mass = o.mass[:last+1]
	for o.mass[o.low] < floor {
		o.mass[o.low] = 0
		o.low++
	}
}
