package chance

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// trial has c = f = 12, T = 8, s2 = 25 and p = 0.16, unless sets changes that.
func trial(t *testing.T, sets string) experiment.Trial {
	t.Helper()
	const base = "{runtime: sim, protocol: stealthdust, validators: 100, quorum: 12, adversary: {fraction: 0.12}, network: {hops: 0}}"
	e, err := experiment.Parse("test", []byte(base), strings.Fields(sets)...)
	if err != nil {
		t.Fatalf("%s: %v", sets, err)
	}
	return e.Trials[0]
}

func predict(t *testing.T, sets string) plugin.Prediction {
	t.Helper()
	p := trial(t, sets).Params
	return Odds(p.Protocol == experiment.StealthDustLiteral)(&p)
}

// sampledBound draws the needs of 2·25·grind seeds, and returns how often the 26 least sum to at most the validations.
func sampledBound(corrupt, grind, validations int) float64 {
	const runs = 2000
	rng, needs, wins := rand.New(rand.NewPCG(1, 2)), make([]int, 50*grind), 0
	for range runs {
		for i := range needs {
			needs[i] = max(0, 8-heads(rng, corrupt, 0.16))
		}
		slices.Sort(needs)
		left := validations
		for _, need := range needs[:26] {
			left -= need
		}
		if left >= 0 {
			wins++
		}
	}
	return float64(wins) / runs
}

func heads(rng *rand.Rand, coins int, p float64) (heads int) {
	for range coins {
		if rng.Float64() < p {
			heads++
		}
	}
	return heads
}

func TestOverspendingIsBoundedAtTheTrialsSeedsAndCorruptValidators(t *testing.T) {
	const woven = "adversary.strategy=overspend "
	for sets, want := range map[string]float64{
		"adversary.strategy=double-spend adversary.grind=8":                 sampledBound(12, 8, 88),
		woven + "adversary.grind=8":                                         sampledBound(12, 8, 88),
		woven + "adversary.grind=4 adversary.recycle=true":                  sampledBound(12, 4, 100),
		woven + "adversary.grind=17 adversary.fraction=0.1":                 sampledBound(10, 17, 90),
		woven + "adversary.grind=1000 capRedeems=true":                      0,
		woven + "adversary.grind=6 capRedeems=true adversary.fraction=0.13": sampledBound(13, 6, 87),

		"adversary.strategy=double-spend protocol=classic adversary.fraction=0.75": 0,
		"adversary.strategy=double-spend protocol=classic adversary.fraction=0.76": 1,
	} {
		if got := predict(t, sets); got.Kind != plugin.AtMost || math.Abs(got.Chance-want) > 4*math.Sqrt(want*(1-want)/2000)+1e-12 {
			t.Errorf("%s: got %+v, want at most %v", sets, got, want)
		}
	}
}

func TestTheWarningWithTheCapIsAboutSellers(t *testing.T) {
	const safe = "validators=741 quorum=138 eta=0.269 fractions=19 "
	for sets, want := range map[string]string{
		safe:                                  "more payments from a fund than its s2",
		safe + "capRedeems=true":              "leave a seller unpaid",
		safe + "fractions=27":                 "",
		safe + "fractions=27 capRedeems=true": "s2=27, L=24",
		safe + "fractions=31 capRedeems=true": "",
	} {
		if got := warnings([]experiment.Trial{trial(t, sets)}, 1); want == "" && got != nil || want != "" && (len(got) != 2 || !strings.Contains(got[0], want)) {
			t.Errorf("%s: got %q, want %q", sets, got, want)
		}
	}
}

const rounds = " network.rounds=50ms network.roundQueries=16 "

func TestRoundsThatLoseMembersChangeTheKindOfPrediction(t *testing.T) {
	for sets, want := range map[string]plugin.Kind{
		"network.hops=1": plugin.AtLeast, "parallel=2": "", "protocol=baseline": plugin.Exact,
		"adversary.strategy=erase": plugin.AtMost, "adversary.strategy=erase protocol=stealthdust-literal": "",
		"adversary.strategy=burn": "", "adversary.strategy=unmask": plugin.AtMost, "adversary.strategy=overspend": plugin.AtMost,
	} {
		without := predict(t, sets)
		if got := predict(t, sets+rounds+"network.roundProofs=3"); got.Kind != want || want != "" && got.Chance != without.Chance {
			t.Errorf("%s: got %+v, want the kind %q and the chance of %+v", sets, got, want, without)
		}
		if got := predict(t, sets+rounds+"network.roundProofs=16"); got != without {
			t.Errorf("%s with a proof for each query: got %+v, want %+v", sets, got, without)
		}
	}
}

func TestTheStallBySelectionIsThatOfTheModel(t *testing.T) {
	for sets, selection := range map[string]float64{"": 0.16, "candidates=40": 0.4, "candidates=16": 1, "adversary.fraction=0": 0.16, "adversary.fraction=1": 0.16} {
		p := trial(t, sets).Params
		if got, want := stallBySelection(&p)(selection), predict(t, sets).Chance; !(math.Abs(got-want) <= 1e-6*want) {
			t.Errorf("%s: got %v, want %v", sets, got, want)
		}
	}
}

// sampledStalls plays full rounds of 16 queries at the 88 honest validators. Their rounds begin at one query, or each at its own.
func sampledStalls(proofs int, aligned bool) float64 {
	const payments = 20_000
	rng, stalls := rand.New(rand.NewPCG(3, 4)), 0
	for i := range payments {
		members := 0
		for range 88 {
			place := i % 16
			if !aligned {
				place = rng.IntN(16)
			}
			if rng.Float64() < 0.16 && heads(rng, place, 0.16) < proofs {
				members++
			}
		}
		if members < 8 {
			stalls++
		}
	}
	return float64(stalls) / payments
}

func TestStallsInFullRoundsAreTheWorseOfAlignedAndIndependentRounds(t *testing.T) {
	for sets, proofs := range map[string]int{"network.roundProofs=1": 1, "network.roundProofs=3": 3} {
		aligned, independent := sampledStalls(proofs, true), sampledStalls(proofs, false)
		if got := predict(t, rounds+sets); got.Kind != plugin.AtMost || math.Abs(got.Chance-max(aligned, independent)) > 0.01 || aligned > independent != (proofs == 3) {
			t.Errorf("%s: got %+v, and the samples give %v and %v", sets, got, aligned, independent)
		}
	}
}
