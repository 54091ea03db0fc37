package attack_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestObserveWinsUntilItsChannelIsClosed(t *testing.T) {
	t.Parallel()
	const bare = "network={padding: false, hold: 0, hops: 0}"
	for _, set := range [][]string{
		{bare}, {bare, "network={hops: 1, padding: true}"}, {bare, "network.hold=100us"}, {bare, "protocol=baseline"},
		{bare, "crypto=plain"}, {bare, "network.batch=0"}, {bare, "network={hops: 6, paths: 8}"},
		{"protocol=baseline", "network.hops=3"}, {"protocol=stealthdust-literal"},
	} {
		if a := play(t, "observe", 50, set...).Attack; a.Successes < 45 || *a.BlindRate > 0.3 {
			t.Errorf("%v: %d of 50 against a blind rate of %v, want nearly all", set, a.Successes, *a.BlindRate)
		}
	}
	for _, set := range [][]string{{bare, "network.hold=auto"}, nil} {
		a := play(t, "observe", 400, set...).Attack
		simtest.WantLikely(t, fmt.Sprint(set), a.Successes, a.Attempts, *a.BlindRate)
		if members := 8.0 / 33; *a.BlindRate < 0.9*members || *a.BlindRate > 1.1*members {
			t.Errorf("%v: the blind rate is %v, want about %v", set, *a.BlindRate, members)
		}
	}
}

func TestObserveWinsAtEveryHoldThatIsOverrun(t *testing.T) {
	t.Parallel()
	overrun, kept := 0, 0
	for hold := 1; hold <= 2500; hold += 100 {
		for _, quorum := range []string{"quorum=6", "quorum=18"} { // The members are few, or the most.
			r := play(t, "observe", 10, quorum, fmt.Sprintf("network={hops: 0, hold: %dus}", hold))
			if r.Gossip.Overruns == 0 {
				kept++
			} else if overrun++; r.Attack.Successes < 9 {
				t.Errorf("%s: a hold of %d µs was overrun %d times, and %d of 10 attempts won", quorum, hold, r.Gossip.Overruns, r.Attack.Successes)
			}
		}
	}
	if overrun == 0 || kept == 0 {
		t.Errorf("%d holds were overrun and %d were not, want some of each", overrun, kept)
	}
}

// watch plays an observer against 12 validators, of which a quarter are members, and checks its control.
func watch(t *testing.T, strategy string, overrides ...string) experiment.Attack {
	t.Helper()
	small := []string{"validators=12", "quorum=3", "eta=0", "threshold=1", "fractions=2", "adversary.fraction=0", "network.delay=2ms", "load={sellers: 12, warmup: 100ms}"}
	a := play(t, strategy, 100, append(small, overrides...)...).Attack
	simtest.WantLikely(t, fmt.Sprint("the shuffled control of ", strategy, overrides), a.Ranking.ShuffledSuccesses, a.Attempts, *a.BlindRate)
	return a
}

// excess returns by how many standard errors the area under the ROC curve is above that of a blind guess.
func excess(a experiment.Attack) float64 {
	return (a.Ranking.AUC.Mean - 0.5) / (a.Ranking.AUC.Deviation / math.Sqrt(float64(a.Ranking.Groups)))
}

func TestLoadAndProbesUndoTheHold(t *testing.T) {
	t.Parallel()
	for _, c := range [][]string{{"observe", "adversary.background=300"}, {"probe"}, {"probe", "network.hops=0"}} {
		if a := watch(t, c[0], c[1:]...); a.Successes < 70 || a.Ranking.AUC.Mean < 0.8 || a.Ranking.Caught.Mean < 2*a.Ranking.BlindCaught {
			t.Errorf("%v: %d of 100 with %+v, want most", c, a.Successes, a.Ranking)
		}
	}
}

func TestAPoorClockBlursWhatTheObserverSees(t *testing.T) {
	t.Parallel()
	exact, blurred := watch(t, "observe", "network.hold=0"), watch(t, "observe", "network.hold=0", "adversary.jitter=20ms")
	if exact.Ranking.AUC.Mean < 0.99 || blurred.Ranking.AUC.Mean > 0.7 {
		t.Errorf("%+v with an exact clock, and %+v with one that errs by far more than a proof takes", exact.Ranking, blurred.Ranking)
	}
}

func TestCoverDecoysAndRoundsTellTheObserverNothing(t *testing.T) {
	t.Parallel()
	const load, cover = "adversary.background=150", "network.cover=300"
	for _, c := range [][]string{
		{"observe", cover},
		{"probe", "network.decoys=true", "network.hold=0"}, {"probe", "network.decoys=true", load, cover},
		{"probe", "network.rounds=20ms"}, {"probe", "network.rounds=20ms", load, cover},
		{"observe", "prepared=true"}, {"probe", "prepared=true", "network.decoys=true", load}, {"probe", "prepared=true", "network.rounds=20ms", load},
	} {
		a := watch(t, c[0], c[1:]...)
		if simtest.WantLikely(t, fmt.Sprint(c), a.Successes, a.Attempts, *a.BlindRate); math.Abs(excess(a)) > 3.5 {
			t.Errorf("%v: %+v, want the area of a blind guess", c, a.Ranking)
		}
	}
}

func TestRoundsThatAreShorterThanAProofGiveItAway(t *testing.T) {
	t.Parallel()
	if a := watch(t, "observe", "network.rounds=500us"); a.Successes < 80 {
		t.Errorf("%d of 100, want most", a.Successes)
	}
}

func TestRoundsThatRunOverAreCountedWithAnyNumberOfCores(t *testing.T) {
	t.Parallel()
	for _, cores := range []string{"node.cores=1", "node.cores=2"} {
		r, _ := simtest.Run(t, "validators=12", "quorum=3", "eta=0", "threshold=1", "fractions=2", "network.rounds=500us", cores, "load={rate: 20, duration: 2s, settlements: 0, redeems: 0}")
		simtest.WantLikely(t, cores+": the members' replies, which are late", int(r.Gossip.Overruns), int(r.Gossip.Held), 3.0/12)
	}
}

func TestTheSellersConfirmationGivesAMemberAwayInSpiteOfRoundsAndDecoys(t *testing.T) {
	t.Parallel()
	for _, set := range [][]string{{"network.rounds=20ms"}, {"network.decoys=true", "network.jitter=10ms"}} {
		if a := watch(t, "trace", set...); a.Successes < 50 {
			t.Errorf("%v: %d of 100 against a blind rate of %v, want twice that", set, a.Successes, *a.BlindRate)
		}
	}
}

func TestCoverThatLeavesWithinARoundFoolsNoOne(t *testing.T) {
	t.Parallel()
	if a := watch(t, "trace", "network={rounds: 20ms, hops: 0, cover: 200}"); a.Successes < 80 {
		t.Errorf("%d of 100, want nearly all as without cover", a.Successes)
	}
}

func TestNoMixingRuleStopsPrompt(t *testing.T) {
	t.Parallel()
	for _, set := range []string{"network.hops=4", "network.decoys=true", "network={rounds: 20ms, cover: 100, jitter: 20ms}"} {
		if a := play(t, "prompt", 20, set).Attack; a.Successes != 20 || *a.BlindRate > 0.35 {
			t.Errorf("%s: %d of 20 against a blind rate of %v, want all", set, a.Successes, *a.BlindRate)
		}
	}
}

func TestExposeNeedsTheRingAndTheRelaysToFail(t *testing.T) {
	t.Parallel()
	const alone = "adversary.fraction=0"
	for _, set := range [][]string{
		{alone, "network.hops=0"}, {alone, "crypto=plain", "candidates=16"}, {alone, "protocol=baseline"},
		{alone, "protocol=stealthdust-literal", "network.hops=0"},
	} {
		if a := play(t, "expose", 20, set...).Attack; a.Successes != 20 || *a.BlindRate > 0.6 {
			t.Errorf("%v: %d of 20 against a blind rate of %v, want all", set, a.Successes, *a.BlindRate)
		}
	}
	a := play(t, "expose", 400, alone).Attack
	simtest.WantLikely(t, "a seller alone", a.Successes, a.Attempts, *a.BlindRate)
}

func TestExposeWinsIfASpyIsAMembersOnlyRelay(t *testing.T) {
	t.Parallel()
	// Each of 29 honest candidates is a member with the chance p, and has one of the 4 spies for its relay with
	// the chance q. If none is both, the guess is among those not seen, and fails only by chance or if all were.
	const p, q = 8.0 / 33, 4.0 / 32
	missed := math.Pow(1-p*q, 29)
	a := play(t, "expose", 1000, "network.paths=1").Attack
	simtest.WantLikely(t, "one path", a.Successes, a.Attempts, 1-missed*(1-p))

	two, three := play(t, "expose", 300, "network.hops=2").Attack, play(t, "expose", 300, "network.hops=3").Attack
	if blind := 300 * *three.BlindRate; two.Successes < three.Successes+30 || float64(two.Successes) < 1.5*blind {
		t.Errorf("two relays: %d of 300, and three: %d, where a blind guess wins %.0f; want a gain that a further relay cuts", two.Successes, three.Successes, blind)
	}
}

func TestOtherPaymentsDoNotMisleadExpose(t *testing.T) {
	t.Parallel()
	if a := play(t, "expose", 50, "adversary.background=30").Attack; a.Successes < 40 {
		t.Errorf("%d of 50, want about 9 in 10, as in an idle system", a.Successes)
	}
}

func TestAnObserverLearnsTheSameInACaseAsOutsideOne(t *testing.T) {
	t.Parallel()
	alone, named := play(t, "trace", 20, "validators=12").Attack, play(t, "trace", 20, "validators=12", "cases=[{name: a}]").Attack
	if *alone.Ranking != *named.Ranking {
		t.Errorf("%+v alone, and %+v in a case", alone.Ranking, named.Ranking)
	}
}
