package local_test

import (
	"math"
	"testing"

	"github.com/stealthdust/testbed/internal/sim/simtest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// BenchmarkAgainstTheSimulator fails if the two median latencies of one trial are over 10% apart. Run it with
// -benchtime 1x on an idle machine.
func BenchmarkAgainstTheSimulator(b *testing.B) {
	const tolerance = 0.10
	for _, protocol := range []string{"stealthdust", "baseline"} {
		for _, hops := range []string{"0", "1"} {
			b.Run(protocol+"/hops="+hops, func(b *testing.B) {
				light := []string{
					"protocol=" + protocol, "validators=48", "quorum=9", "network={delay: 50ms, hops: " + hops + "}",
					"load={rate: 5, duration: 10s, warmup: 1s, settlements: 0, redeems: 0}",
				}
				f, trial := start(b, 48), simtest.Trial(b, append(light, "runtime=local", "crypto=ristretto")...)
				for b.Loop() {
					live, _, err := f.Run(b.Context(), trial, nil, func(string) {})
					expect.NoError(b, err)
					virtual, _ := simtest.Run(b, light...)
					if live.Pay.LatencyMs == nil || virtual.Pay.LatencyMs == nil {
						b.Fatalf("no payment completed: %+v on local, and %+v in sim", live.Pay, virtual.Pay)
					}
					want, got := live.Pay.LatencyMs.P50, virtual.Pay.LatencyMs.P50
					b.ReportMetric(want, "local-ms")
					b.ReportMetric(got, "sim-ms")
					if math.Abs(got-want) > tolerance*want {
						b.Errorf("the median is %v ms in sim and %v ms on local, whose host says %q", got, want, live.Host.Reasons)
					}
				}
			})
		}
	}
}
