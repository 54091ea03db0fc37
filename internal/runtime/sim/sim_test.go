package sim_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// small has every candidate selected, so that no payment stalls by chance.
var small = []string{"validators=17", "candidates=8", "quorum=6", "load.duration=1s"}

// priced runs a trial in which only the given operations cost anything.
func priced(t *testing.T, prices map[cost.Op]time.Duration, table *regions.Table, overrides ...string) experiment.Result {
	t.Helper()
	costs := &cost.Table{}
	for op := range cost.Ops {
		costs.Set(op, 0, prices[op])
	}
	trial := simtest.Trial(t, slices.Concat(small, overrides, []string{"sim.costs=test"})...)
	result, _, err := sim.Runtime{Costs: map[string]*cost.Table{"test": costs}}.Run(t.Context(), trial, &setup.Files{Regions: table}, func(string) {})
	if err != nil || !result.Audit.OK {
		t.Fatalf("the trial ended with the error %v and the audit %+v", err, result.Audit)
	}
	return result
}

func TestOneSeedGivesOneResultOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	noisy := []string{"validators=17", "quorum=4", "network={jitter: 5ms, cover: 20, hops: 2}", "adversary={fraction: 0.12, attempts: 3}"}
	cases := [][]string{{"crypto=ristretto", "load.duration=400ms"}}
	for _, name := range experiment.Protocols() {
		set := "protocol=" + string(name)
		cases = append(cases, []string{set, "adversary.strategy=garbage", "load={duration: 1s, cycle: true, arrivals: poisson}"})
		for _, strategy := range []string{"erase", "unmask", "double-spend", "burn", "observe"} {
			attack := []string{set, "adversary.strategy=" + strategy, "load={sellers: 9, deadline: 1s, settleDeadline: 2s}"}
			if _, err := experiment.Parse("test", nil, append(attack, "runtime=sim")...); err == nil || !strings.Contains(err.Error(), "does not apply") {
				cases = append(cases, attack)
			}
		}
	}
	for _, c := range cases {
		run := func(cores int, seed string) string {
			runtime.GOMAXPROCS(cores)
			r, samples := simtest.Run(t, slices.Concat(noisy, c, []string{seed})...)
			return fmt.Sprint(r.Pay.Completed, r.Settle.Completed, r.Series, r.Gossip, r.Audit, r.Attack.Successes, *r.Host.Sim, samples)
		}
		if first := run(1, "seed=1"); first != run(8, "seed=1") {
			t.Errorf("%v: one seed gave two results", c)
		} else if first == run(8, "seed=2") {
			t.Errorf("%v: two seeds gave one result", c)
		}
	}
}

func TestWithFreeCPUsLatencyIsThatOfTheLinks(t *testing.T) {
	t.Parallel()
	even := &regions.Table{Names: []string{"a", "b"}, RoundTripMs: [][]float64{{100, 100}, {100, 100}}}
	for _, c := range []struct {
		set                 []string
		table               *regions.Table
		pay, settle, redeem float64
	}{
		{[]string{"network={delay: 50ms, hops: 0, batch: 0, hold: 0}"}, nil, 150, 150, 100},
		{[]string{"network={regions: even.csv, hops: 0, batch: 0, hold: 0}"}, even, 150, 150, 100},
		{[]string{"network={delay: 50ms, hops: 2, batch: 2ms, hold: 7ms}"}, nil, 5*52 + 7, 3 * 52, 2 * 52},
		{[]string{"protocol=baseline", "network={delay: 50ms, hops: 0, batch: 0}"}, nil, 250, 300, 250},
		{[]string{"protocol=baseline", "network={delay: 50ms, hops: 1, batch: 0}"}, nil, 350, 300, 250},
		{[]string{"protocol=classic", "network={delay: 50ms, hops: 2, batch: 0, hold: 7ms}"}, nil, 150, 150, 100},
	} {
		r := priced(t, nil, c.table, append(c.set, "load.rate=2")...)
		if got := []float64{r.Pay.LatencyMs.Max, r.Settle.LatencyMs.Max, r.Redeem.LatencyMs.Max}; !slices.Equal(got, []float64{c.pay, c.settle, c.redeem}) {
			t.Errorf("%v: the operations took %v ms, want %v, %v and %v", c.set, got, c.pay, c.settle, c.redeem)
		}
	}
}

func TestMessagesAreCountedAsInEveryRuntime(t *testing.T) {
	t.Parallel()
	for name, pay := range map[experiment.Protocol]float64{experiment.StealthDust: 2*8 + 2, experiment.Baseline: 2*6 + 4} {
		proto, err := registry.Find(name)
		if err != nil {
			t.Fatal(err)
		}
		costs := proto.Costs(&experiment.Params{Validators: 17})
		settle, redeem := int(costs[1].Messages), int(costs[2].Messages)
		r, _ := simtest.Run(t, append(small, "protocol="+string(name), "network.cover=50")...)
		got := []float64{r.Pay.MessagesPerOp, r.Settle.MessagesPerOp, r.Redeem.MessagesPerOp}
		if want := []float64{pay, float64(settle), float64(redeem)}; !slices.Equal(got, want) || r.Gossip.CoverBytes == 0 || r.Gossip.Refused > 0 {
			t.Errorf("%s: %v messages and %+v, want %v with cover and nothing refused", name, got, r.Gossip, want)
		}
	}
}

func TestEachNodeHasACPUOfItsOwn(t *testing.T) {
	t.Parallel()
	proving := map[cost.Op]time.Duration{cost.RistrettoProve: 100 * time.Millisecond}
	bare := []string{"network={delay: 10ms, hops: 0, batch: 0, hold: 0, retry: 1h}", "validators=8"}
	// All 8 validators prove at once.
	light := priced(t, proving, nil, append(bare, "load.rate=5")...)
	if h := light.Host.Pay; light.Pay.LatencyMs.Max != 130 || h.CPUMsPerOp != 800 || h.Utilization != 0.5 {
		t.Errorf("under light load a payment took %v ms and %+v, want 130 ms, 800 ms of CPU and half of a core", light.Pay.LatencyMs.Max, h)
	}
	// A payment comes every 50 ms and takes each 100, so the twentieth waits for 19 times 50.
	heavy := priced(t, proving, nil, append(bare, "load.rate=20")...)
	if heavy.Pay.LatencyMs.Max != 130+19*50 || heavy.Pay.PerSecond != 10 || heavy.Host.Bound {
		t.Errorf("under overload: %+v with %+v, bound %v; want up to 1080 ms at 10 a second, and no blame on the host", heavy.Pay, heavy.Pay.LatencyMs, heavy.Host.Bound)
	}
}

func TestAHoldThatIsTooShortIsOverrun(t *testing.T) {
	t.Parallel()
	proving := map[cost.Op]time.Duration{cost.RistrettoProve: 10 * time.Millisecond}
	if g := priced(t, proving, nil, "network.hold=5ms").Gossip; g.Overruns != g.Held || g.Held == 0 {
		t.Errorf("a short hold gave %+v, want every reply overrun", g)
	}
	if g := priced(t, proving, nil).Gossip; g.Overruns != 0 || g.HoldMs != 25 {
		t.Errorf("the automatic hold gave %+v, want 25 ms and no overrun", g)
	}
}

// The seller's inbox grows past the length from which frames wait without their padding.
func TestALongInboxLosesNothing(t *testing.T) {
	t.Parallel()
	r := priced(t, map[cost.Op]time.Duration{cost.Frame: time.Microsecond}, nil, "validators=1500", "candidates=1500", "quorum=30",
		"load={rate: 1, settlements: 0, redeems: 0}", "network.hops=0")
	if r.Pay.Completed != 1 || r.Gossip.Refused > 0 || r.Pay.RepeatsPerOp > 0 {
		t.Errorf("the payment gave %+v and %+v, want it complete with nothing refused", r.Pay, r.Gossip)
	}
}

func TestModelledCryptoHasTheSizesAndCostsOfTheReal(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"stealthdust", "baseline"} {
		// Without relays and padding, every byte counts and none is left to chance.
		set := append(slices.Clone(small), "protocol="+name, "validators=8", "network={hops: 0, padding: false}", "load.rate=2")
		ideal, _ := simtest.Run(t, set...)
		actual, _ := simtest.Run(t, append(set, "crypto=ristretto")...)
		figures := func(r experiment.Result) []float64 {
			return []float64{r.Pay.BytesPerOp, r.Settle.BytesPerOp, r.Redeem.BytesPerOp, r.Pay.LatencyMs.P50, r.Host.Pay.CPUMsPerOp, r.Host.Redeem.CPUMsPerOp}
		}
		near := func(a, b float64) bool { return math.Abs(a-b) < 0.01*b }
		if !slices.EqualFunc(figures(ideal), figures(actual), near) || !reflect.DeepEqual(ideal.Audit, actual.Audit) {
			t.Errorf("%s: modelled gave %v and %+v, and real %v and %+v", name, figures(ideal), ideal.Audit, figures(actual), actual.Audit)
		}
	}
}

func TestFailuresWithSilentValidatorsFollowTheOdds(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"stealthdust", "baseline"} {
		r, _ := simtest.Run(t, "protocol="+name, "validators=33", "quorum=6", "candidates=16", "adversary.fraction=0.25", "network.hops=0",
			"load={rate: 100, duration: 40s, settlements: 0, redeems: 0}")
		simtest.WantLikely(t, name, r.Pay.Failed, r.Pay.Started, forecast.Failure(r.Params).Chance)
	}
}

func TestAnInterruptEndsATrial(t *testing.T) {
	t.Parallel()
	for stage, strategy := range map[string]string{"paying": "silent", "attempt 2": "erase"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, _, err := sim.Runtime{}.Run(ctx, simtest.Trial(t, "adversary.strategy="+strategy), nil, func(now string) {
			if strings.HasPrefix(now, stage) {
				cancel()
			}
		})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("an interrupt at %q gave the error %v", stage, err)
		}
	}
}
