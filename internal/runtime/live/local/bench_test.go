package local_test

import (
	"math"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost/bench"
	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// BenchmarkAgainstTheSimulator fails if a median latency on the virtual clock is over 10% from that of the simulator, with
// this machine's costs. Run it with -benchtime 1x.
func BenchmarkAgainstTheSimulator(b *testing.B) {
	const tolerance, validators = 0.10, 200
	costs, err := bench.Measure(b.Context(), bench.Thorough, func(int) {})
	expect.NoError(b, err)
	simulator, f := sim.Runtime{Costs: map[string]*cost.Table{"here": costs}}, start(b, validators)
	sets := []string{"validators=200", "quorum=24", "crypto=ristretto", "load={rate: 10, duration: 5s, settlements: 5, redeems: 5}"}
	for b.Loop() {
		live, _, err := f.Run(b.Context(), simtest.Trial(b, append(sets, "runtime=local", "clock=virtual")...), nil, func(string) {})
		expect.NoError(b, err)
		simulated, _, err := simulator.Run(b.Context(), simtest.Trial(b, append(sets, "sim.costs=here")...), nil, func(string) {})
		expect.NoError(b, err)
		for op, medians := range map[string][2]*experiment.Quantiles{
			"pay":    {live.Pay.LatencyMs, simulated.Pay.LatencyMs},
			"settle": {live.Settle.LatencyMs, simulated.Settle.LatencyMs},
			"redeem": {live.Redeem.LatencyMs, simulated.Redeem.LatencyMs},
		} {
			if medians[0] == nil || medians[1] == nil {
				b.Fatalf("no operation of the kind %s completed", op)
			}
			got, want := medians[0].P50, medians[1].P50
			if b.ReportMetric(100*(got/want-1), "%-"+op); math.Abs(got-want) > tolerance*want {
				b.Errorf("%s: the median is %v ms on the virtual clock, and %v ms in the simulator", op, got, want)
			}
		}
	}
}
