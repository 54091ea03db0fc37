package odds_test

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/pkg/odds"
)

func meets(p odds.Params, t odds.Target) bool {
	build, overspend := odds.StealthDust, (*odds.Model).Overspend
	if t.Baseline {
		build, overspend = odds.Baseline, (*odds.Model).StaticOverspend
	}
	m, err := build(p)
	limit := math.Ldexp(1-1e-8, -t.Bits)
	return err == nil && (t.Baseline || p.Parallel <= p.Fractions()) && m.Erase() < limit && m.ForgeBits() > float64(t.Bits) && m.Stall() < limit &&
		(t.GrindBits == nil || overspend(m, cmp.Or(t.Fractions, p.Validators), *t.GrindBits) < limit)
}

// bruteForce tries all that Cheapest says it tries at n validators, in the order of cost.
func bruteForce(t odds.Target, n int) (odds.Params, bool) {
	p := odds.Defaults(n, 1)
	p.Parallel = t.Parallel
	if t.Faulty != nil {
		p.Faulty = *t.Faulty
	}
	highest := n / t.Parallel
	if t.Validators == 0 {
		highest = min(highest, max(1, p.Faulty))
	}
	for p.Threshold = 1; p.Threshold <= highest; p.Threshold++ {
		for p.Candidates = p.Threshold; p.Candidates <= n; p.Candidates++ {
			for size := p.Threshold; size <= p.Candidates; size++ {
				switch {
				case t.Baseline:
					p.Quorum, p.Eta, p.Candidates = size, 0, n
				case t.Eta != nil:
					p.Quorum, p.Eta = size, *t.Eta
				default:
					p.Quorum = min(size, 3*p.Threshold/2)
					p.Eta = math.Floor(1000-1000*float64(p.Quorum)/float64(size)) / 1000
				}
				if meets(p, t) {
					return p, true
				}
			}
		}
	}
	return odds.Params{}, false
}

func drawEta(t *rapid.T) *float64 {
	return rapid.SampledFrom([]*float64{nil, nil, new(0.0), new(0.1), new(0.25), new(0.6)}).Draw(t, "eta")
}

func TestCheapestMatchesBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := 36 - rapid.IntRange(0, 35).Draw(t, "below 36")
		target := odds.Target{
			Validators: n, Bits: rapid.IntRange(1, 12).Draw(t, "bits"), Parallel: rapid.IntRange(1, 4).Draw(t, "s1"),
			Faulty: rapid.Ptr(rapid.IntRange(0, (n-1)/4), true).Draw(t, "f"), Eta: drawEta(t),
		}
		if rapid.Bool().Draw(t, "overspend") {
			target.GrindBits = new(rapid.IntRange(0, 40).Draw(t, "grind bits"))
			if rapid.Bool().Draw(t, "fixed s2") {
				target.Fractions = target.Parallel + rapid.IntRange(0, n).Draw(t, "above s1")
			}
		}
		target.Baseline = target.Eta == nil && rapid.Bool().Draw(t, "baseline")
		want, exists := bruteForce(target, n)
		got, err := odds.Cheapest(target)
		none, refused := errors.AsType[*odds.UnreachableError](err)
		if got != want || refused == exists {
			t.Fatalf("got %+v and the error %v, want %+v", got, err, want)
		}
		if refused {
			best := target
			best.Bits, target.Bits = none.BestBits, none.BestBits+1
			if better, ok := bruteForce(target, n); ok || none.BestBits > 0 && !meets(none.Best, best) {
				t.Fatalf("the best is said to be %d bits with %+v, and one more is met by %+v", none.BestBits, none.Best, better)
			}
		}
	})
}

func TestCheapestFindsTheFewestValidators(t *testing.T) {
	for _, target := range []odds.Target{
		{Bits: 2, Parallel: 1}, {Bits: 5, Parallel: 1}, {Bits: 3, Parallel: 3}, {Bits: 5, Parallel: 1, Eta: new(0.25)},
		{Bits: 6, Parallel: 2, Faulty: new(4)}, {Bits: 4, Parallel: 1, GrindBits: new(20)}, {Bits: 6, Parallel: 2, GrindBits: new(16), Baseline: true},
	} {
		got, err := odds.Cheapest(target)
		if err != nil {
			t.Fatalf("%+v: %v", target, err)
		}
		want, n := odds.Params{}, 9
		if target.Faulty != nil {
			n = 8**target.Faulty + 1
		}
		for found := false; !found; n++ {
			want, found = bruteForce(target, n)
		}
		if got != want {
			t.Errorf("%+v: got %+v, want %+v", target, got, want)
		}
	}
}

// With few validators and a high target, the answer leaves nothing to chance: 2f+1 of 3f+1 sign.
func TestCheapestFindsAQuorumThatIsCertain(t *testing.T) {
	for n := 9; n <= 110; n++ {
		f := (n - 1) / 8
		want := odds.Params{Validators: n, Faulty: f, Quorum: 3*f + 1, Candidates: 3*f + 1, Threshold: 2*f + 1, Parallel: 1}
		if got, err := odds.Cheapest(odds.Target{Bits: 128, Validators: n}); got != want {
			t.Errorf("got %+v and the error %v, want %+v", got, err, want)
		}
	}
}

func TestLargeTargetsAreMet(t *testing.T) {
	for _, target := range []odds.Target{
		{Bits: 40}, {Bits: 128, Validators: 100_000}, {Bits: 30, Validators: 5000, Parallel: 4, Eta: new(0.25)},
		{Bits: 20, GrindBits: new(64)}, {Bits: 40, Validators: 2000, GrindBits: new(64), Fractions: 20},
	} {
		p, err := odds.Cheapest(target)
		if err != nil || !meets(p, target) {
			t.Errorf("%+v: got %+v and the error %v", target, p, err)
		}
		if p.Candidates--; meets(p, target) {
			t.Errorf("%+v: it is met with one candidate fewer, by %+v", target, p)
		}
	}
}

func TestCheapestSaysWhatIsInTheWay(t *testing.T) {
	for want, target := range map[string]odds.Target{
		"stall stays above it": {Bits: 30, Validators: 100, Parallel: 10},
		"erase stays above it": {Bits: 20, Validators: 200, Parallel: 3},
		"not even 2^-1":        {Bits: 20, Validators: 10, Parallel: 11},
		"overspend stays":      {Bits: 5, Validators: 200, Parallel: 2, GrindBits: new(64), Fractions: 2},
		"has no eta":           {Bits: 1, Baseline: true, Eta: new(0.1)},
		"set GrindBits too":    {Bits: 1, Fractions: 9},
		"fractions is -1":      {Bits: 1, GrindBits: new(64), Fractions: -1},
		"than the 2 fractions": {Bits: 1, Parallel: 3, GrindBits: new(64), Fractions: 2},
		"grinding is 129 bits": {Bits: 1, GrindBits: new(129)},
		"the target is 0 bits": {},
		"is 129 bits":          {Bits: 129},
		"validators is -1":     {Bits: 1, Validators: -1},
		"parallel is -1":       {Bits: 1, Parallel: -1},
		"faulty is 25":         {Bits: 1, Validators: 100, Faulty: new(25)},
		"not above 8f":         {Bits: 1, Faulty: new(12_500)},
		"eta is 1":             {Bits: 1, Eta: new(1.0)},
	} {
		if _, err := odds.Cheapest(target); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%+v: got the error %v, want one with %q", target, err, want)
		}
	}
}
