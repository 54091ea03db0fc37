package learn

import (
	"math"
	"math/rand/v2"
	"testing"
)

// draw returns groups of 20 in which a candidate's first features are noise, and member decides by them.
func draw(rng *rand.Rand, groups int, member func(features []float64) bool) (all []Group) {
	for range groups {
		var g Group
		for range 20 {
			features := []float64{rng.Float64(), rng.Float64(), rng.NormFloat64(), 7}
			g.Features, g.Member = append(g.Features, features), append(g.Member, member(features))
		}
		all = append(all, g)
	}
	return all
}

func meanAUC(s Scorer, groups []Group, rng *rand.Rand) float64 {
	total, counted := 0.0, 0.0
	for _, g := range groups {
		if area, ok := s.Rank(g, rng).AUC(); ok {
			total, counted = total+area, counted+1
		}
	}
	return total / counted
}

func TestAScorerLearnsWhatOnlyTwoFeaturesTogetherTell(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	rule := func(f []float64) bool { return (f[0] < 0.3) != (f[1] < 0.5) }
	scorer, fresh := Train(draw(rng, 100, rule)), draw(rng, 200, rule)
	if got := meanAUC(scorer, fresh, rng); got < 0.98 {
		t.Errorf("the area is %.3f, want nearly 1", got)
	}
	if got := meanAUC(scorer, Shuffled(fresh, rng), rng); math.Abs(got-0.5) > 0.04 {
		t.Errorf("with shuffled members the area is %.3f, want 0.5", got)
	}
}

// The best score for a normal feature that members shift by 1 has the area Phi(1/sqrt 2) = 0.760.
func TestAScorerComesNearTheBestThatNoiseAllows(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	rule := func(f []float64) bool {
		member := rng.IntN(4) == 0
		if member {
			f[2]++
		}
		return member
	}
	if got := meanAUC(Train(draw(rng, 300, rule)), draw(rng, 1000, rule), rng); got < 0.73 || got > 0.78 {
		t.Errorf("the area is %.3f, want a little under 0.760", got)
	}
}

func TestTiesFavourNoPlace(t *testing.T) {
	rng, g := rand.New(rand.NewPCG(5, 6)), Group{Features: make([][]float64, 4), Member: []bool{true, false, false, false}}
	first := 0
	for range 4000 {
		first += Train(nil).Rank(g, rng).Members(1)
	}
	if first < 900 || first > 1100 {
		t.Errorf("the one member of four came first %d times in 4,000", first)
	}
}

func TestTheAreaCountsThePairsThatAreInOrder(t *testing.T) {
	r := Ranking{true, false, true, false, false}
	if area, ok := r.AUC(); !ok || area != 5.0/6 || r.Members(2) != 1 || r.Members(9) != 2 {
		t.Errorf("the area is %v, with %d members in the first two", area, r.Members(2))
	}
	if _, ok := (Ranking{true, true}).AUC(); ok {
		t.Error("members alone have an area")
	}
}
