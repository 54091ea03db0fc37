package odds

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sort"
)

// maxBits keeps a search to seconds. The keys and the VRF are no stronger.
const maxBits = 128

// A Target asks for parameters whose stall, erase and forge odds are all below 2^-Bits. Set GrindBits to
// have it cover overspending too. Without that, the parameters may well let colluders create money.
type Target struct {
	Bits       int      // 1 to 128
	Validators int      // n, or 0 to search for it
	Parallel   int      // s1, or 0 for 1
	Faulty     *int     // f, or nil for floor((n-1)/8)
	Eta        *float64 // or nil to search for it

	// GrindBits is log2 of the seeds that colluders try, such as [DefaultGrindBits], or nil to leave overspending out.
	GrindBits *int
	// Fractions is the s2 at which overspending must meet the target, or 0 for any up to n. [Model.FewestFractions]
	// then gives the least. It needs GrindBits.
	Fractions int
	// Baseline asks for the baseline's parameters in place of StealthDust's. Eta must be nil. See [StaticCaveat].
	Baseline bool
}

// An UnreachableError says why no parameters meet a target.
type UnreachableError struct {
	Target Target
	// Figure is "stall" if payments stall too often at any threshold. It is "erase" if they need not, but
	// do at every threshold that keeps the erase odds below the target. It is "overspend" if only that
	// figure is in the way.
	Figure string
	// Best meets the most whole bits that can be had, which is BestBits. Both are zero if that is none.
	Best     Params
	BestBits int
}

func (e *UnreachableError) Error() string {
	cause := "stall stays above it even at a threshold of 1"
	if e.Figure != "stall" {
		cause = e.Figure + " stays above it at every threshold that keeps stall below"
	}
	best := "not even 2^-1 can be had"
	if e.BestBits > 0 {
		best = fmt.Sprintf("the best that can be had is 2^-%d", e.BestBits)
	}
	if e.Target.GrindBits != nil {
		best += fmt.Sprintf(", counting colluders who try 2^%d times to overspend", *e.Target.GrindBits)
	}
	return fmt.Sprintf("odds: no parameters reach 2^-%d: %s; %s", e.Target.Bits, cause, best)
}

// Cheapest returns the parameters that meet the target with the lowest threshold T, which is the size of
// a proof; among those, with the fewest candidates; and among those, with the fewest expected members k'.
// If there are none, the error is an [*UnreachableError].
//
// If n is to be searched for, it comes before all that: the fewest validators above 8f at which T is at
// most f. Without that rule the answer would be a handful of validators who all sign.
//
// With Eta given, it tries each m for which [Params.Fractions] exists. Otherwise it tries each whole k',
// with m = min(k', floor(3T/2)) and eta = 1 - m/k' rounded down to thousandths. For the baseline it tries
// each m, and the answer has Candidates = n and Eta = 0.
//
// The result always meets the target. The search bisects, so its minimality is not proved; it is tested
// against brute force on small cases.
func Cheapest(t Target) (Params, error) {
	if err := t.check(); err != nil {
		return Params{}, fmt.Errorf("odds: %w", err)
	}
	if t.Validators > 0 {
		if p, ok := newSearch(t, t.Validators).cheapest(); ok {
			return p, nil
		}
		return Params{}, unreachable(t, t.Validators)
	}
	n, ok := fewestValidators(t)
	if !ok {
		return Params{}, unreachable(t, maxValidators)
	}
	p, _ := newSearch(t, n).cheapest()
	return p, nil
}

func checkBits(bits int) error {
	if bits < 1 || bits > maxBits {
		return fmt.Errorf("the target is %d bits, want 1 to %d", bits, maxBits)
	}
	return nil
}

// limitOf returns 2^-bits, less a margin that keeps rounding from passing a chance that equals it.
func limitOf(bits int) float64 { return math.Ldexp(1-1e-8, -bits) }

func (t Target) check() error {
	if err := checkBits(t.Bits); err != nil {
		return err
	}
	n := t.Validators
	if n == 0 {
		n = maxValidators
		if t.Faulty != nil && *t.Faulty > defaultFaulty(n) {
			return fmt.Errorf("faulty is %d, and the limit of %d validators is not above 8f", *t.Faulty, n)
		}
	}
	err := t.params(n).check()
	switch {
	case t.Eta != nil && t.Baseline:
		err = errors.Join(err, errors.New("the baseline has no eta; leave it out"))
	case t.Eta != nil:
		err = errors.Join(err, checkEta(*t.Eta))
	}
	switch {
	case t.GrindBits == nil && t.Fractions != 0:
		err = errors.Join(err, errors.New("fractions matter only to overspending; set GrindBits too"))
	case t.Fractions > 0 && t.Fractions < t.Parallel:
		err = errors.Join(err, fmt.Errorf("parallel %d is more than the %d fractions of a fund", t.Parallel, t.Fractions))
	case t.GrindBits != nil:
		err = errors.Join(err, checkGrinding(cmp.Or(t.Fractions, 1), *t.GrindBits))
	}
	return err
}

// params returns what the target fixes at n validators, with a quorum of 1.
func (t Target) params(n int) Params {
	p := Defaults(n, 1)
	if t.Parallel != 0 {
		p.Parallel = t.Parallel
	}
	if t.Faulty != nil {
		p.Faulty = *t.Faulty
	}
	return p
}

// fewestValidators goes by blocks of 8 that share their default f, where the last of a block does best.
func fewestValidators(t Target) (int, bool) {
	meets := func(n int) bool {
		_, ok := newSearch(t, n).cheapest()
		return ok
	}
	first := 1
	if t.Faulty != nil {
		first = max(1, *t.Faulty)
	}
	block, ok := least(first, defaultFaulty(maxValidators), func(f int) bool { return meets(8*f + 8) })
	n := 8*block + 1
	for ok && !meets(n) {
		n++
	}
	return n, ok
}

func unreachable(t Target, n int) *UnreachableError {
	e := &UnreachableError{Target: t, Figure: "stall"}
	lenient := t
	lenient.GrindBits = nil
	if _, ok := newSearch(lenient, n).cheapest(); ok {
		e.Figure = "overspend"
	} else if newSearch(t, n).canAvoidStalls() {
		e.Figure = "erase"
	}
	e.BestBits = sort.Search(t.Bits-1, func(below int) bool {
		easier := t
		easier.Bits = below + 1
		p, ok := newSearch(easier, n).cheapest()
		if ok {
			e.Best = p
		}
		return !ok
	})
	return e
}
