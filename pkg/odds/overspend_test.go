package odds_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/pkg/odds"
)

// The cheapest parameters whose stall, erase and forge odds are below 2^-20, 2^-40 and 2^-128.
var (
	at20  = odds.Params{Validators: 341, Faulty: 42, Quorum: 63, Candidates: 341, Eta: 0.267, Threshold: 42, Parallel: 1}
	at40  = odds.Params{Validators: 741, Faulty: 92, Quorum: 138, Candidates: 741, Eta: 0.269, Threshold: 92, Parallel: 1}
	at128 = odds.Params{Validators: 2534, Faulty: 316, Quorum: 474, Candidates: 2534, Eta: 0.27, Threshold: 316, Parallel: 1}
)

func modelOf(p odds.Params, baseline bool) *odds.Model {
	build := odds.StealthDust
	if baseline {
		build = odds.Baseline
	}
	m, err := build(p)
	if err != nil {
		panic(err)
	}
	return m
}

func TestOverspendMatchesKnownValues(t *testing.T) {
	m := modelOf(at40, false)
	for grindBits, want := range map[int][2]float64{
		26: {1.47e-6, 2.26e-50}, 28: {0.0697, 7.91e-41}, 30: {0.992, 1.36e-31}, 36: {1, 1.14e-7},
		38: {1, 0.0144}, 40: {1, 0.954}, 42: {1, 1}, 48: {1, 1},
	} {
		for i, got := range []float64{m.Overspend(16, grindBits), m.StaticOverspend(16, grindBits)} {
			if !(math.Abs(got-want[i]) <= 0.01*want[i]) {
				t.Errorf("with 2^%d seeds the %s bound is %v, want %v", grindBits, []string{"adaptive", "static"}[i], got, want[i])
			}
		}
	}
}

func TestFewestFractionsMatchesKnownValues(t *testing.T) {
	for p, row := range map[odds.Params][]int{at20: {20, 26, 34}, at40: {16, 18, 20, 27, 33}, at128: {13, 13, 14, 16, 17}} {
		for i, want := range row {
			grindBits := []int{20, 30, 40, 64, 80}[i]
			if got, err := modelOf(p, false).FewestFractions(40, grindBits); got != want {
				t.Errorf("n = %d with 2^%d seeds: got %d and the error %v, want %d", p.Validators, grindBits, got, err, want)
			}
		}
	}
}

// needsOf returns the chance of each need from 0 to T.
func needsOf(p odds.Params, baseline bool) []float64 {
	choose := func(n, k int) float64 {
		if k < 0 || k > n {
			return 0
		}
		return combin.GeneralizedBinomial(float64(n), float64(k))
	}
	needs, n := make([]float64, p.Threshold+1), p.Validators
	coins, selected := min(p.Faulty, p.Candidates), min(1, float64(p.Quorum)/(1-p.Eta)/float64(p.Candidates))
	for c := 0; c <= coins; c++ {
		mass := choose(coins, c) * math.Pow(selected, float64(c)) * math.Pow(1-selected, float64(coins-c))
		if baseline {
			mass = choose(p.Faulty, c) * choose(n-p.Faulty, p.Quorum-c) / choose(n, p.Quorum)
		}
		needs[max(0, p.Threshold-c)] += mass
	}
	return needs
}

// byStates computes the bound in another way: it takes the seeds of each need in turn, and follows how many
// it has taken and what they need in all.
func byStates(needs []float64, seeds float64, payments, validations int) (total float64) {
	states := map[[2]int]float64{{0, 0}: 1}
	for r, need := range needs {
		var dearer float64
		for _, mass := range needs[r+1:] {
			dearer += mass
		}
		if need == 0 {
			continue
		}
		next := map[[2]int]float64{}
		for state, mass := range states {
			taken, sum := state[0], state[1]
			// Each term is the chance that k of the other seeds have this need.
			others, fewer, more := seeds-float64(taken), 0.0, 0.0
			logTerm := -others * math.Log1p(need/dearer)
			for k := 0; dearer > 0 && float64(k) <= others && k < 4*payments+60; k++ {
				if term := math.Exp(logTerm); taken+k >= payments {
					more += term
				} else if fewer += term; sum+k*r <= validations {
					next[[2]int{taken + k, sum + k*r}] += mass * term
				}
				logTerm += math.Log((others - float64(k)) / float64(k+1) * need / dearer)
			}
			if fewer < 0.5 {
				more = 1 - fewer
			}
			if sum+(payments-taken)*r <= validations {
				total += mass * more
			}
		}
		states = next
	}
	return total
}

func TestOverspendMatchesAnotherMethod(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := 120 - rapid.IntRange(0, 115).Draw(t, "below 120")
		p := odds.Params{Validators: n, Faulty: (n-1)/4 - rapid.IntRange(0, (n-1)/4).Draw(t, "below n/4"), Candidates: n, Parallel: 1}
		p.Quorum = rapid.IntRange(1, min(n, 40)).Draw(t, "m")
		p.Threshold = p.Quorum - rapid.IntRange(0, p.Quorum-1).Draw(t, "below m")
		baseline, grindBits := rapid.Bool().Draw(t, "baseline"), rapid.IntRange(0, 70).Draw(t, "grind bits")
		if !baseline {
			p.Candidates -= rapid.IntRange(0, n-p.Quorum).Draw(t, "below n")
		}
		m, needs := modelOf(p, baseline), needsOf(p, baseline)
		for fractions := 1; fractions <= 24; fractions += 1 + fractions/2 {
			seeds := max(math.Ldexp(1, grindBits), float64(fractions+1))
			got, want := m.StaticOverspend(fractions, grindBits), byStates(needs, seeds, fractions+1, n-p.Faulty)
			if !(math.Abs(got-want) <= 1e-6*want+1e-290) {
				t.Fatalf("%+v with %d fractions: got %v, want %v", p, fractions, got, want)
			}
		}
	})
}

// The colluders here draw real quorums, seed by seed, and keep the cheapest.
func TestOverspendMatchesSampledSeeds(t *testing.T) {
	const runs, grindBits = 4000, 6
	p := odds.Params{Validators: 40, Faulty: 8, Quorum: 12, Candidates: 40, Eta: 0.25, Threshold: 9, Parallel: 1}
	for _, c := range []struct {
		name                   string
		baseline               bool
		fractions, validations int
		bound                  func(*odds.Model, int, int) float64
	}{
		{"adaptive", false, 10, 40, (*odds.Model).Overspend},
		{"static", false, 8, 32, (*odds.Model).StaticOverspend},
		{"baseline", true, 6, 32, (*odds.Model).StaticOverspend},
	} {
		random, wins := rand.New(rand.NewPCG(1, 2)), 0
		for range runs {
			needs := make([]int, 1<<grindBits)
			for i := range needs {
				seated := 0
				for v := range p.Faulty {
					if c.baseline && random.IntN(p.Validators-v) < p.Quorum-seated || !c.baseline && random.Float64() < 0.4 {
						seated++
					}
				}
				needs[i] = max(0, p.Threshold-seated)
			}
			slices.Sort(needs)
			left := c.validations
			for _, need := range needs[:c.fractions+1] {
				left -= need
			}
			if left >= 0 {
				wins++
			}
		}
		want := c.bound(modelOf(p, c.baseline), c.fractions, grindBits)
		if got := float64(wins) / runs; want < 0.1 || want > 0.9 || math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/runs) {
			t.Errorf("%s: the colluders won %v of the runs, and the formula gives %v, which should be from 0.1 to 0.9", c.name, got, want)
		}
	}
}

// At T = 1 a seed needs 0 or 1, so the colluders get the n-f validations and one payment for each seed that needs none.
func TestOverspendHoldsItsDigitsWithManyFractions(t *testing.T) {
	const n, seeds = 20_000, 1 << 15
	p := odds.Params{Validators: n, Faulty: n / 8, Quorum: 1, Threshold: 1, Parallel: 1}
	for _, free := range []int{4000, 4200, 5000} {
		var want float64
		for k := free; k <= seeds; k++ {
			want += math.Exp(combin.LogGeneralizedBinomial(seeds, float64(k)) + float64(k)*math.Log(1.0/8) + float64(seeds-k)*math.Log(7.0/8))
		}
		if got := modelOf(p, true).StaticOverspend(n-p.Faulty+free-1, 15); !(math.Abs(got-want) <= 1e-6*want) {
			t.Errorf("%d payments with no honest member: got %v, want %v", free, got, want)
		}
	}
}

func TestOverspendAtItsEdges(t *testing.T) {
	m := modelOf(at40, false)
	if got := modelOf(at40, true).Overspend(741, 0); got != 1 {
		t.Errorf("the baseline's adaptive bound is %v, want 1, as none is known", got)
	}
	if got := m.Overspend(7, 0); got != 1 {
		t.Errorf("got %v with no grinding, want 1, as 741 validators can give 8 payments 92 validations each", got)
	}
	honest, _ := m.WithCorrupt(0)
	if got := honest.Overspend(8, 128); got != 0 {
		t.Errorf("got %v with no corrupt validator, want 0, as 9 payments need 828 validations", got)
	}
	for _, args := range [][2]int{{0, 64}, {100_001, 64}, {16, -1}, {16, 129}} {
		if !math.IsNaN(m.Overspend(args[0], args[1])) || !math.IsNaN(m.StaticOverspend(args[0], args[1])) {
			t.Errorf("%v has a bound, want NaN", args)
		}
	}
	for want, args := range map[string][2]int{"raise the threshold of 42": {40, 128}, "is 0 bits": {0, 64}, "grinding is -1": {40, -1}} {
		if _, err := modelOf(at20, false).FewestFractions(args[0], args[1]); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v: got the error %v, want one with %q", args, err, want)
		}
	}
}

func BenchmarkPlan(b *testing.B) {
	for _, target := range []odds.Target{
		{Bits: 40}, {Bits: 40, Parallel: 10}, {Bits: 40, Validators: 100_000}, {Bits: 20, Validators: 100_000},
		{Bits: 40, Validators: 741, Baseline: true},
	} {
		target.GrindBits = new(odds.DefaultGrindBits)
		b.Run(fmt.Sprintf("bits=%d/n=%d/s1=%d/baseline=%t", target.Bits, target.Validators, max(1, target.Parallel), target.Baseline), func(b *testing.B) {
			for b.Loop() {
				p, err := odds.Cheapest(target)
				if err != nil {
					b.Fatal(err)
				}
				fractions, err := modelOf(p, target.Baseline).FewestFractions(target.Bits, *target.GrindBits)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(fractions), "s2")
			}
		})
	}
}

func TestOverspendWithAnyNumberOfSeeds(t *testing.T) {
	m, err := odds.StealthDust(odds.Defaults(100, 12))
	if err != nil {
		t.Fatal(err)
	}
	if adaptive, static := m.OverspendWithSeeds(25, 256); adaptive != m.Overspend(25, 8) || static != m.StaticOverspend(25, 8) {
		t.Errorf("256 seeds give %v and %v, and 8 bits %v and %v", adaptive, static, m.Overspend(25, 8), m.StaticOverspend(25, 8))
	}
	if _, static := m.OverspendWithSeeds(25, 400); static <= m.StaticOverspend(25, 8) || static >= m.StaticOverspend(25, 9) {
		t.Errorf("400 seeds give %v, which is not between the bounds for 256 and 512", static)
	}
	for _, seeds := range []float64{0, -1, 0x1p129, math.Inf(1), math.NaN()} {
		if adaptive, static := m.OverspendWithSeeds(25, seeds); !math.IsNaN(adaptive) || !math.IsNaN(static) {
			t.Errorf("%v seeds give %v and %v, want NaN", seeds, adaptive, static)
		}
	}
}
