package attack_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/stealthdust/testbed/internal/payment/attack"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// hundred has c = f = 12, T = 8 and s2 = 25.
var hundred = []string{"validators=100", "quorum=12", "adversary.fraction=0.12", "network.hops=0"}

const recycled = "adversary.recycle=true"

func with(set []string, more ...string) []string { return slices.Concat(set, more) }

func wantWithinBound(t *testing.T, r experiment.Result) {
	t.Helper()
	bound, a := forecast.Success(r.Params), r.Attack
	if bound.Kind != plugin.AtMost || (distuv.Binomial{N: float64(a.Attempts), P: bound.Chance}).Survival(float64(a.Successes-1)) < 0.001 {
		t.Errorf("%+v won %d of %d, and the bound is %+v", r.Params.Adversary, a.Successes, a.Attempts, bound)
	}
}

// A double-spend that wins has ground for s2+1 of its 2·s2 transactions, so at twice the grind it has tried more seeds.
func TestOverspendWinsWithFewerSeedsThanDoubleSpend(t *testing.T) {
	t.Parallel()
	serial := play(t, "double-spend", 10, with(hundred, "adversary.grind=28")...)
	wantWithinBound(t, serial)
	for _, set := range [][]string{hundred, with(hundred, recycled)} {
		r := play(t, "overspend", 10, with(set, "adversary.grind=14")...)
		wantWithinBound(t, r)
		if won := r.Attack.Successes; won < serial.Attack.Successes+3 || r.Audit.OverspentFunds != won || r.Redeem.Completed != 26*won || r.Audit.Created == 0 {
			t.Errorf("%v: %d wins with the redeems %+v and %+v; want clearly more than double-spend's %d, each of 26 payments",
				set, won, r.Redeem, r.Audit, serial.Attack.Successes)
		}
	}
}

func TestOverspendWinsNoMoreOftenThanItsBound(t *testing.T) {
	t.Parallel()
	for _, set := range [][]string{
		{"adversary.grind=3"}, {"adversary.grind=2", recycled}, {"adversary.fraction=0.2"}, {"adversary.grind=12", "protocol=baseline-open"},
	} {
		r := play(t, "overspend", 60, with(set, "network.hops=0")...)
		wantWithinBound(t, r)
		if bound := forecast.Success(r.Params).Chance; r.Attack.Successes == 0 || bound > 0.9 {
			t.Errorf("%v: %d wins under a bound of %v, which does not put it to the test", set, r.Attack.Successes, bound)
		}
	}
}

func TestOverspendOverdrawsAFundWhereverItIsPlayed(t *testing.T) {
	t.Parallel()
	for _, set := range [][]string{
		{"candidates=16"}, {"candidates=16", recycled}, {"protocol=baseline"}, {"network.hops=2", "receipts=true", recycled},
		{"network.rounds=50ms", "adversary.background=1", recycled},
		{"protocol=stealthdust-literal", "load.sellers=20"}, {"protocol=stealthdust-literal", "load.sellers=20", recycled},
	} {
		r := play(t, "overspend", 2, with(set, "adversary.grind=300")...)
		if r.Attack.Successes != 2 || r.Audit.Created == 0 || r.Redeem.Completed != 2*(r.Params.Fractions+1) {
			t.Errorf("%v: %+v with the redeems %+v and %+v; want each fund overdrawn by one payment", set, r.Attack, r.Redeem, r.Audit)
		}
	}
}

func TestRecyclingWinsWhereWeavingFallsShort(t *testing.T) {
	t.Parallel()
	set := []string{"fractions=11", "network.hops=0"}
	woven, again := play(t, "overspend", 100, set...).Attack, play(t, "overspend", 100, with(set, recycled)...).Attack
	if again.Successes < 2*woven.Successes+3 {
		t.Errorf("recycled play won %d of 100 and woven play %d, want clearly more", again.Successes, woven.Successes)
	}
}

func TestTheCapLetsNoAttackCreateMoney(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		strategy string
		set      []string
	}{
		{"double-spend", nil}, {"overspend", nil}, {"overspend", []string{recycled}}, {"overspend", []string{"protocol=baseline"}},
		{"overspend", []string{"candidates=16"}}, {"overspend", []string{"fractions=9", "adversary.fraction=0.07"}},
	} {
		for _, grind := range []int{100, 2000} {
			set := with(c.set, "capRedeems=true", fmt.Sprint("adversary.grind=", grind))
			r := play(t, c.strategy, 2, set...)
			wantWithinBound(t, r)
			if r.Attack.Successes > 0 || r.Audit.Created > 0 || r.Redeem.Completed > 2*r.Params.Fractions || forecast.Success(r.Params).Chance != 0 {
				t.Errorf("%s with %v: %+v with the redeems %+v and %+v; want no win and no new money", c.strategy, set, r.Attack, r.Redeem, r.Audit)
			}
			if grind == 2000 && (r.Audit.OverspentFunds != 2 || r.Redeem.Completed == 0 || !attack.Overspend.Explains(&r)) {
				t.Errorf("%s with %v: the redeems %+v and %+v; want it to lose only at the redeem", c.strategy, set, r.Redeem, r.Audit)
			}
		}
	}
}

func TestTheCapFallsBeyondTheModel(t *testing.T) {
	t.Parallel()
	r := play(t, "overspend", 2, "capRedeems=true", "adversary.grind=100", "adversary.fraction=0.5")
	if r.Attack.Successes != 2 || r.Audit.Created == 0 || forecast.Success(r.Params).Chance < 0.99 || !attack.Overspend.Explains(&r) {
		t.Errorf("with %d corrupt: %+v and %+v under the bound %+v, want two wins", r.Corrupt, r.Attack, r.Audit, forecast.Success(r.Params))
	}
	if r.BeyondModel = false; attack.Overspend.Explains(&r) || attack.DoubleSpend.Explains(&r) {
		t.Error("money that is created within the model, in spite of the cap, passes for a result")
	}
}

func TestOverspendIsSkippedWhereItCannotBePlayed(t *testing.T) {
	t.Parallel()
	const base = "{runtime: sim, protocol: stealthdust, validators: 33, quorum: 6, adversary: {strategy: overspend, fraction: 0.125}}"
	for set, want := range map[string]string{
		"protocol=classic": "nothing to grind", "protocol=fastpay": "nothing to grind", "protocol=budget": "nothing to grind", "protocol=poll": "nothing to grind",
		"protocol=baseline " + recycled:                "baseline has none",
		"adversary.fraction=0.1 " + recycled:           "the 4 validators of a proof, and the adversary may corrupt 3",
		"protocol=stealthdust-literal load.sellers=16": "overspend needs more than 16 sellers",
	} {
		if _, err := experiment.Parse("test", []byte(base), strings.Fields(set)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}
