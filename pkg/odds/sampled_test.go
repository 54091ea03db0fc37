package odds_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stealthdust/testbed/pkg/odds"
)

// A game plays payments out validator by validator. Those numbered below corrupt are.
type game struct {
	odds.Params
	corrupt int
	secret  bool
	rng     *rand.Rand
}

func (g game) draw() (candidates, members []int) {
	everyone := g.rng.Perm(g.Validators)
	if !g.secret {
		return nil, everyone[:g.Quorum]
	}
	for _, v := range everyone[:g.Candidates] {
		if g.rng.Float64()*float64(g.Candidates)*(1-g.Eta) < float64(g.Quorum) {
			members = append(members, v)
		}
	}
	return everyone[:g.Candidates], members
}

// spend makes the s1 payments of one fund, and tells which stalled.
func (g game) spend() (stalled []bool) {
	seen := make([]bool, g.Validators)
	for range g.Parallel {
		_, members := g.draw()
		validations := 0
		for _, v := range members {
			if v >= g.corrupt && !seen[v] {
				seen[v] = true
				validations++
			}
		}
		stalled = append(stalled, validations < g.Threshold)
	}
	return stalled
}

// erase lets the query reach only those whom the adversary corrupts or delays. It picks among the candidates, if it can see any.
func (g game) erase() bool {
	candidates, members := g.draw()
	if !g.secret {
		candidates = g.rng.Perm(g.Validators)
	}
	reached, validations := make([]bool, g.Validators), 0
	for i, v := range candidates {
		reached[v] = i < g.corrupt+g.Faulty
	}
	for _, v := range members {
		if reached[v] {
			validations++
		}
	}
	return validations >= g.Threshold
}

func TestAgainstSampling(t *testing.T) {
	const rounds = 30_000
	for _, g := range []game{
		{Params: odds.Params{Validators: 40, Faulty: 4, Quorum: 6, Candidates: 20, Eta: 0.25, Threshold: 4, Parallel: 1}, corrupt: 4},
		{Params: odds.Params{Validators: 60, Faulty: 7, Quorum: 9, Candidates: 60, Eta: 0.1, Threshold: 6, Parallel: 4}, corrupt: 12},
		{Params: odds.Params{Validators: 30, Faulty: 7, Quorum: 4, Candidates: 6, Eta: 0.2, Threshold: 4, Parallel: 3}, corrupt: 0},
	} {
		secret, baseline := models(t, g.Params, g.corrupt)
		for _, m := range []*odds.Model{secret, baseline} {
			g.secret, g.rng = m == secret, rand.New(rand.NewPCG(1, 2))
			hits := map[string]float64{}
			count := func(name string, hit bool) {
				if hit {
					hits[name]++
				}
			}
			for range rounds {
				_, members := g.draw()
				count("shortQuorum", len(members) < g.Quorum)
				count("erase", g.erase())
				for i, stalled := range g.spend() {
					count(fmt.Sprint("stall ", i), stalled)
				}
			}
			want := map[string]float64{"shortQuorum": m.ShortQuorum(), "erase": m.Erase()}
			for i, stall := range m.Stalls() {
				want[fmt.Sprint("stall ", i)] = stall
			}
			for name, chance := range want {
				if !(math.Abs(hits[name]-rounds*chance) <= 4*math.Sqrt(rounds*chance*(1-chance))) {
					t.Errorf("%+v, secret %v: %s came up %v times, over 4 deviations from %.1f", g.Params, g.secret, name, hits[name], rounds*chance)
				}
			}
		}
	}
}
