package odds

import (
	"fmt"
	"math"
	"sort"
)

// DefaultGrindBits is log2 of the seeds that colluders are taken to try against one fund, unless a caller says otherwise.
const DefaultGrindBits = 64

// Overspend returns an upper bound on the chance that a fund of so many fractions (s2) yields s2+1 payments
// or more. Its buyer, its sellers and c validators collude, and try 2^grindBits seeds, or s2+1 if that is
// more. A seed is a transaction and a nonce. The adversary is adaptive: it chooses whom to corrupt as it goes.
//
// Each seed seats C corrupt members, where C is at most Bin(min(c, V_m), p), and needs max(0, T-C) honest
// validations. The bound is the chance that the s2+1 smallest needs sum to at most n, since a validator
// gives one validation while it is honest.
//
// For the baseline it is 1, as no bound is known: a corrupt seller sees its quorum, and so whom to corrupt.
// It is NaN unless fractions is from 1 to 100,000 and grindBits from 0 to 128.
func (m *Model) Overspend(fractions, grindBits int) float64 {
	return m.overspend(fractions, math.Ldexp(1, grindBits), true)
}

// StaticOverspend is [Model.Overspend] for an adversary that corrupts its validators beforehand. The needs
// must then sum to at most n-c. In the baseline C is Hyp(n, c, m).
func (m *Model) StaticOverspend(fractions, grindBits int) float64 {
	return m.overspend(fractions, math.Ldexp(1, grindBits), false)
}

// OverspendWithSeeds returns [Model.Overspend] and [Model.StaticOverspend] for a number of seeds that need not be
// a power of two. A fraction of a seed is rounded up. Both are NaN unless seeds is from 1 to 2^128.
func (m *Model) OverspendWithSeeds(fractions int, seeds float64) (adaptive, static float64) {
	return m.overspend(fractions, seeds, true), m.overspend(fractions, seeds, false)
}

func (m *Model) overspend(fractions int, seeds float64, adaptive bool) float64 {
	switch {
	case checkGrinding(fractions, 0) != nil || !(seeds >= 1 && seeds <= math.Ldexp(1, maxBits)):
		return math.NaN()
	case adaptive && !m.secret:
		return 1
	}
	return m.yield(math.Ceil(seeds), adaptive).atLeast(fractions+1, 0)
}

// FewestFractions returns the least s2, from s1 to n, at which the chance of overspending is below 2^-bits.
// That chance is [Model.Overspend] for StealthDust, and [Model.StaticOverspend] for the baseline.
//
// More than n fractions are not tried. They would allow for payments that no honest validator has validated.
func (m *Model) FewestFractions(bits, grindBits int) (int, error) {
	p := m.params
	for _, err := range []error{checkBits(bits), checkGrinding(1, grindBits)} {
		if err != nil {
			return 0, fmt.Errorf("odds: %w", err)
		}
	}
	y, limit := m.provenYield(grindBits), limitOf(bits)
	// The chance falls as s2 grows, so a plain bisection finds the least.
	low, high := p.Parallel, p.Parallel
	for ; low <= p.Validators; low, high = high+1, min(2*high, p.Validators) {
		if y.below(high+1, limit) {
			return low + sort.Search(high-low, func(i int) bool { return y.below(low+i+1, limit) }), nil
		}
	}
	return 0, fmt.Errorf("odds: with 2^%d seeds, overspend stays above 2^-%d at any number of fractions up to the %d validators; raise the threshold of %d",
		grindBits, bits, p.Validators, p.Threshold)
}

func checkGrinding(fractions, grindBits int) error {
	switch {
	case fractions < 1 || fractions > maxValidators:
		return fmt.Errorf("fractions is %d, want 1 to %d", fractions, maxValidators)
	case grindBits < 0 || grindBits > maxBits:
		return fmt.Errorf("the grinding is %d bits, want 0 to %d", grindBits, maxBits)
	}
	return nil
}

// provenYield is the yield against the strongest adversary for which the protocol has a bound.
func (m *Model) provenYield(grindBits int) yield {
	return m.yield(math.Ldexp(1, grindBits), m.secret)
}

func (m *Model) yield(seeds float64, adaptive bool) yield {
	validations := m.params.Validators
	if !adaptive {
		validations -= m.corrupt
	}
	seats := hypergeometric(m.params.Validators, m.corrupt, m.drawn)
	if m.secret {
		seats = binomial(min(m.corrupt, m.drawn), m.selected)
	}
	return newYield(seats, m.params.Threshold, validations, seeds)
}
