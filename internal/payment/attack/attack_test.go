package attack_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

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

func TestADeadlineDecidesNoAttempt(t *testing.T) {
	t.Parallel()
	trial := simtest.Trial(t, "adversary={strategy: erase, attempts: 3}", "load.deadline=50ms")
	if _, _, err := simtest.Runtime().Run(t.Context(), trial, nil, func(string) {}); err == nil || !strings.Contains(err.Error(), "raise load.deadline") {
		t.Errorf("got the error %v, want one about the deadline", err)
	}
}

func TestEveryAttackRunsUnderABackground(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		strategy, set string
	}{
		{"erase", "candidates=8"}, {"unmask", "protocol=baseline-open"}, {"double-spend", "adversary.grind=1000"},
		{"burn", "protocol=stealthdust-literal"}, {"observe", "protocol=baseline"}, {"expose", "network.hops=0"}, {"prompt", "network.hops=3"},
	} {
		r := play(t, c.strategy, 2, "validators=17", "quorum=3", "threshold=2", "adversary.fraction=0.18", "faulty=3", "adversary.background=30", c.set)
		if b := r.Attack.Background; r.Attack.Successes == 0 || b.Completed == 0 || b.Completed > b.Started {
			t.Errorf("%s: %d wins beside %+v, want a win and some honest payments", c.strategy, r.Attack.Successes, b)
		}
	}
}

// Cover starts late, and an attack waits for that even without a warm-up.
func TestTheBackgroundIsCountedFromTheFirstAttempt(t *testing.T) {
	t.Parallel()
	background := func(warmup string) *experiment.Background {
		return play(t, "expose", 1, "validators=9", "network={rounds: 100ms, cover: 1}", "adversary.background=20", "load.warmup="+warmup).Attack.Background
	}
	if none, some := background("0s"), background("500ms"); math.Abs(none.CPUMsPerOp/some.CPUMsPerOp-1) > 0.1 {
		t.Errorf("%+v without a warm-up, and %+v with one that is as long as the wait for cover", none, some)
	}
}

func TestABackgroundThatOverloadsTheSystemEndsTheTrial(t *testing.T) {
	t.Parallel()
	for _, set := range []string{"network={rounds: 20ms, roundQueries: 2}", "network.decoys=true"} {
		trial := simtest.Trial(t, "validators=9", "quorum=3", "adversary={strategy: expose, attempts: 3, background: 1500}", "load.warmup=0", set)
		if _, _, err := simtest.Runtime().Run(t.Context(), trial, nil, func(string) {}); err == nil || !strings.Contains(err.Error(), "lower adversary.background") {
			t.Errorf("%s: got the error %v, want one about the background", set, err)
		}
	}
}

// In the printed protocol only members reply, and the others' queries must count all the same.
func TestRoundsWithDecoysLoseNoMember(t *testing.T) {
	t.Parallel()
	r, _ := simtest.Run(t, "protocol=stealthdust-literal", "validators=24", "quorum=9", "threshold=4", "network={rounds: 100ms, roundQueries: 4, decoys: true}",
		"load={rate: 35, duration: 2s, arrivals: poisson, settlements: 0, redeems: 0}")
	if r.Pay.Completed != r.Pay.Started {
		t.Errorf("the payments are %+v, want all completed", r.Pay)
	}
}

func TestTheBackgroundKeepsItsRateAndIsNotAudited(t *testing.T) {
	t.Parallel()
	for _, protocol := range []string{"stealthdust", "fastpay", "budget", "poll"} {
		r := play(t, "burn", 3, "protocol="+protocol, "validators=17", "quorum=12", "threshold=6", "adversary.background=100")
		b, seconds := r.Attack.Background, r.Host.Sim.VirtualSeconds-r.Params.Load.Warmup.Std().Seconds()
		if want := 100 * seconds; math.Abs(float64(b.Started)-want) > 4*math.Sqrt(want)+0.1*want || b.Completed < b.Started*9/10 || b.LatencyMs.P50 < 60 {
			t.Errorf("%s: %+v in %.1f s, want 100 a second that complete", protocol, b, seconds)
		}
		if !r.Audit.OK || r.Audit.Proofs > 6 {
			t.Errorf("%s: %+v, want a clean audit of the attack's payments alone", protocol, r.Audit)
		}
	}
}
