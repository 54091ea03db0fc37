package attack_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// setting has f = 4 corrupt validators, and T = 4.
var setting = []string{"validators=33", "quorum=6", "adversary.fraction=0.125"}

func play(t *testing.T, strategy string, attempts int, overrides ...string) experiment.Result {
	t.Helper()
	r, _ := simtest.Run(t, slices.Concat(setting, overrides, []string{"adversary.strategy=" + strategy, fmt.Sprint("adversary.attempts=", attempts)})...)
	if r.Attack.Attempts != attempts || r.Pay.Started < attempts {
		t.Fatalf("%v: %+v with the payments %+v, want %d attempts that each pay", overrides, r.Attack, r.Pay, attempts)
	}
	return r
}

func TestEraseWinsAsOftenAsTheOddsSayAndCreatesNoMoney(t *testing.T) {
	t.Parallel()
	for _, set := range [][]string{
		{"candidates=16", "network.hops=0"},
		{"candidates=33", "network={hops: 2, jitter: 10ms, cover: 5}"},
		{"candidates=12", "adversary.fraction=0"},
		{"protocol=baseline-open", "adversary.fraction=0.4", "network.hops=0"},
		{"protocol=baseline-open", "adversary.fraction=0.4", "network.hops=3"},
		{"protocol=baseline", "validators=17", "adversary.fraction=0.4"},
	} {
		r := play(t, "erase", 200, set...)
		simtest.WantLikely(t, fmt.Sprint(set), r.Attack.Successes, r.Attack.Attempts, forecast.Success(r.Params).Chance)
		if won := r.Attack.Successes; r.Audit.Created > 0 || r.Audit.SellersUnpaid != won || r.Settle.Completed != won || r.Redeem.Rejected != won {
			t.Errorf("%v: %d wins with %+v, settlements %+v and redeems %+v; want each a refund and a refused redeem", set, won, r.Audit, r.Settle, r.Redeem)
		}
	}
}

func TestEraseCreatesMoneyInThePrintedProtocol(t *testing.T) {
	t.Parallel()
	r := play(t, "erase", 10, "protocol=stealthdust-literal", "candidates=8")
	if r.Attack.Successes != 10 || r.Redeem.Completed != 10 || r.Audit.Created == 0 {
		t.Errorf("%+v with the redeems %+v and %+v, want every payment refunded and redeemed", r.Attack, r.Redeem, r.Audit)
	}
}

func TestUnmaskWinsWhereOnlyTheQuorumRemembers(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		set         []string
		least, most int
	}{
		{[]string{"protocol=stealthdust-literal", "quorum=4"}, 6, 10},
		{[]string{"protocol=baseline-open", "quorum=4"}, 10, 10},
		// Four witnesses are delayed and three wiped.
		{[]string{"protocol=baseline-open", "quorum=7"}, 10, 10},
		{[]string{"protocol=baseline-open", "quorum=9"}, 0, 0},
		{[]string{"protocol=baseline", "quorum=4"}, 10, 10},
		{[]string{"protocol=baseline", "quorum=4", "adversary.fraction=0.04", "network={jitter: 10ms, hops: 2}"}, 10, 10},
		{[]string{"protocol=baseline", "quorum=9"}, 0, 0},
		{[]string{"protocol=stealthdust", "quorum=4"}, 0, 0},
		{[]string{"protocol=stealthdust", "quorum=4", "crypto=plain", "receipts=true"}, 0, 0},
	} {
		r := play(t, "unmask", 10, c.set...)
		if won := r.Attack.Successes; won < c.least || won > c.most {
			t.Errorf("%v: %d wins of 10, want %d to %d", c.set, won, c.least, c.most)
		}
		// An attempt that lost must have lost at the settlement, and not before it.
		if r.Pay.Completed < 6 || r.Settle.Completed != r.Pay.Completed || r.Redeem.Started != r.Pay.Completed {
			t.Errorf("%v: payments %+v, settlements %+v and redeems %+v; want one of each for most attempts", c.set, r.Pay, r.Settle, r.Redeem)
		}
	}
}

func TestUnmaskBeatsSharingIfAtMostFWitnessesAreHonest(t *testing.T) {
	t.Parallel()
	// f is 2, so one of the 3 witnesses must be among the 2 corrupt of 17.
	a := play(t, "unmask", 300, "protocol=baseline", "validators=17", "quorum=3").Attack
	simtest.WantLikely(t, "baseline", a.Successes, a.Attempts, 1-(14.0*13)/(17*16))
}

func TestDoubleSpendNeedsGrinding(t *testing.T) {
	t.Parallel()
	for _, set := range [][]string{{"candidates=16"}, {"protocol=baseline"}, {"protocol=stealthdust-literal", "load.sellers=32"}} {
		if r := play(t, "double-spend", 5, set...); r.Attack.Successes > 0 || !r.Audit.OK || r.Pay.Completed < 5*3 {
			t.Errorf("%v, no grinding: %+v with the payments %+v and %+v; want some payments and no harm", set, r.Attack, r.Pay, r.Audit)
		}
		r := play(t, "double-spend", 2, append(set, "adversary.grind=1000")...)
		if r.Attack.Successes != 2 || r.Audit.OverspentFunds != 2 || r.Audit.Created == 0 || r.Redeem.Completed != 2*(r.Params.Fractions+1) {
			t.Errorf("%v, grinding: %+v with the redeems %+v and %+v; want each fund overdrawn by one payment", set, r.Attack, r.Redeem, r.Audit)
		}
	}
}

// Two sets of n-f = 15 of 17 validators share 13.
func TestClassicFallsOnlyIfTheCorruptCanBeAllThatTwoQuorumsShare(t *testing.T) {
	t.Parallel()
	for _, strategy := range []string{"erase", "double-spend"} {
		for fraction, want := range map[string]int{"0.12": 0, "0.71": 0, "0.77": 3} {
			r := play(t, strategy, 3, "protocol=classic", "validators=17", "adversary.fraction="+fraction)
			if r.Attack.Successes != want || r.Audit.OK != (want == 0) {
				t.Errorf("%s with %d corrupt: %+v and %+v, want %d wins", strategy, r.Corrupt, r.Attack, r.Audit, want)
			}
		}
	}
}

func TestBurnBlocksOnlyWhereAnyNonceIsAnswered(t *testing.T) {
	t.Parallel()
	if r := play(t, "burn", 20, "protocol=stealthdust-literal"); r.Attack.Successes != 20 {
		t.Errorf("the printed protocol: %+v, want every attempt won", r.Attack)
	}
	for _, name := range []string{"stealthdust", "baseline"} {
		r := play(t, "burn", 200, "protocol="+name, "candidates=16", "network.hops=0")
		simtest.WantLikely(t, name, r.Attack.Successes, r.Attack.Attempts, forecast.Success(r.Params).Chance)
	}
}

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

func TestCoverUndoesTheHold(t *testing.T) {
	t.Parallel()
	if a := play(t, "observe", 50, "network.cover=500").Attack; a.Successes < 30 || *a.BlindRate > 0.3 {
		t.Errorf("%d of 50 against a blind rate of %v, want most: a member sends no cover while it signs", a.Successes, *a.BlindRate)
	}
}

func TestADeadlineDecidesNoAttempt(t *testing.T) {
	t.Parallel()
	trial := simtest.Trial(t, "adversary={strategy: erase, attempts: 3}", "load.deadline=50ms")
	if _, _, err := (sim.Runtime{}).Run(t.Context(), trial, nil, func(string) {}); err == nil || !strings.Contains(err.Error(), "raise load.deadline") {
		t.Errorf("got the error %v, want one about the deadline", err)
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
