package odds_test

import (
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/odds"
)

func choose(n, k int) *big.Rat {
	if k < 0 || k > n {
		return new(big.Rat)
	}
	return new(big.Rat).SetInt(new(big.Int).Binomial(int64(n), int64(k)))
}

func product(factors ...*big.Rat) *big.Rat {
	all := big.NewRat(1, 1)
	for _, factor := range factors {
		all.Mul(all, factor)
	}
	return all
}

func power(x *big.Rat, k int) *big.Rat {
	exponent := big.NewInt(int64(k))
	return new(big.Rat).SetFrac(new(big.Int).Exp(x.Num(), exponent, nil), new(big.Int).Exp(x.Denom(), exponent, nil))
}

func bin(n int, p *big.Rat) func(int) *big.Rat {
	return func(k int) *big.Rat {
		if k > n {
			return new(big.Rat)
		}
		return product(choose(n, k), power(p, k), power(new(big.Rat).Sub(big.NewRat(1, 1), p), n-k))
	}
}

func hyp(n, marked, drawn int) func(int) *big.Rat {
	return func(k int) *big.Rat {
		return product(choose(marked, k), choose(n-marked, drawn-k), new(big.Rat).Inv(choose(n, drawn)))
	}
}

func sum(from, to int, term func(int) *big.Rat) *big.Rat {
	total := new(big.Rat)
	for k := from; k <= to; k++ {
		total.Add(total, term(k))
	}
	return total
}

func float(x *big.Rat) float64 {
	f, _ := x.Float64()
	return f
}

// exactStalls follows the count of fresh honest validators, which the package does not.
func exactStalls(p odds.Params, c, drawn int, selected *big.Rat) (stalls []float64) {
	fresh := map[int]*big.Rat{p.Validators - c: big.NewRat(1, 1)}
	for range p.Parallel {
		stall, next := new(big.Rat), map[int]*big.Rat{}
		for h, weight := range fresh {
			for x := range min(h, drawn) + 1 {
				mass := product(weight, sum(x, drawn, func(j int) *big.Rat { return product(hyp(p.Validators, h, drawn)(j), bin(j, selected)(x)) }))
				if x < p.Threshold {
					stall.Add(stall, mass)
				}
				if next[h-x] != nil {
					mass.Add(mass, next[h-x])
				}
				next[h-x] = mass
			}
		}
		stalls, fresh = append(stalls, float(stall)), next
	}
	return stalls
}

func exactForgeBits(p odds.Params, c int, selected *big.Rat) float64 {
	tries := math.Inf(1)
	for h := p.Threshold; h <= p.Candidates; h++ {
		seats, nonce := sum(h, p.Candidates, hyp(p.Validators, c, p.Candidates)), sum(p.Threshold, h, bin(h, selected))
		tries = min(tries, 1/float(seats)+1/float(nonce))
	}
	return math.Log2(tries)
}

func TestAgainstExactArithmetic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := 16 - rapid.IntRange(0, 15).Draw(t, "below 16")
		p := odds.Params{Validators: n, Faulty: rapid.IntRange(0, (n-1)/4).Draw(t, "f"), Parallel: rapid.IntRange(1, 4).Draw(t, "s1")}
		p.Candidates = n - rapid.IntRange(0, n-1).Draw(t, "not candidates")
		p.Quorum = rapid.IntRange(1, p.Candidates).Draw(t, "m")
		p.Threshold = rapid.IntRange(1, p.Quorum).Draw(t, "T")
		percent := rapid.IntRange(0, 100*(p.Candidates-p.Quorum)/p.Candidates).Draw(t, "eta in percent")
		p.Eta = float64(percent) / 100
		c := rapid.IntRange(0, n).Draw(t, "c")

		selected := big.NewRat(int64(100*p.Quorum), int64((100-percent)*p.Candidates))
		secret, baseline := models(t, p, c)
		check := func(name string, got, want float64) {
			if !near(got, want, 1e-10) {
				t.Fatalf("%s is %v, want %v", name, got, want)
			}
		}
		check("shortQuorum", secret.ShortQuorum(), float(sum(0, p.Quorum-1, bin(p.Candidates, selected))))
		check("the baseline's shortQuorum", baseline.ShortQuorum(), 0)
		check("erase", secret.Erase(), float(sum(p.Threshold, n, bin(min(p.Faulty+c, p.Candidates), selected))))
		check("baselineErase", baseline.Erase(), float(sum(p.Threshold, n, hyp(n, min(p.Faulty+c, n), p.Quorum))))
		check("forgeBits", secret.ForgeBits(), exactForgeBits(p, c, selected))
		check("the baseline's tries", math.Exp2(baseline.ForgeBits()), 1/float(sum(p.Threshold, n, hyp(n, c, p.Quorum))))
		for i, want := range exactStalls(p, c, p.Candidates, selected) {
			check("a stall", secret.Stalls()[i], want)
		}
		for i, want := range exactStalls(p, c, p.Quorum, big.NewRat(1, 1)) {
			check("a stall of the baseline", baseline.Stalls()[i], want)
		}
	})
}

func TestTinyTails(t *testing.T) {
	// With every validator a candidate, each is fresh, honest and selected on its own: payment i finds Bin(n-c, p(1-p)^(i-1)).
	half := odds.Params{Validators: 1200, Quorum: 300, Candidates: 1200, Eta: 0.5, Threshold: 5, Parallel: 1}
	tenth := odds.Params{Validators: 7000, Quorum: 350, Candidates: 7000, Eta: 0.5, Threshold: 3, Parallel: 2}
	few := odds.Params{Validators: 100_000, Faulty: 200, Quorum: 160, Candidates: 100_000, Eta: 0.2, Threshold: 150, Parallel: 1}
	one, _ := models(t, half, 170)
	two, _ := models(t, tenth, 0)
	secret, baseline := models(t, few, 200)
	for name, c := range map[string]struct {
		got  float64
		want *big.Rat
	}{
		"stall":          {one.Stall(), sum(0, 4, bin(1030, big.NewRat(1, 2)))},
		"a second stall": {two.Stall(), sum(0, 2, bin(7000, big.NewRat(9, 100)))},
		"erase":          {secret.Erase(), sum(150, 400, bin(400, big.NewRat(1, 500)))},
	} {
		if want := float(c.want); want > 1e-250 || want < 1e-301 || !near(c.got, want, 1e-6) {
			t.Errorf("%s is %v, want %v, and that near 1e-300", name, c.got, want)
		}
	}
	// This chance is too small for a float, and its bits are not.
	exact := sum(150, 160, hyp(100_000, 200, 160))
	if want := float64(exact.Denom().BitLen() - exact.Num().BitLen()); want < 1100 || math.Abs(baseline.ForgeBits()-want) > 1 {
		t.Errorf("the baseline's forgeBits is %v, want %v within 1", baseline.ForgeBits(), want)
	}
}
