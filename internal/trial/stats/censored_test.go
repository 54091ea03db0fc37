package stats

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

// Whatever the failed operations would have taken, a percentile that is not marked is within 2% of that of all, or above it.
func TestNoLatencyOfTheFailedRaisesAnUnmarkedPercentile(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		completed := slices.Sorted(slices.Values(rapid.SliceOfN(rapid.Float64Range(100, 110), 1, 500).Draw(t, "completed")))
		l := Latencies{Sorted: completed, Failed: rapid.IntRange(0, 30).Draw(t, "failed")}
		own, worst := Summarize(completed), Summarize(append(slices.Repeat([]float64{math.MaxFloat64}, l.Failed), completed...))
		for p, pair := range map[int][2]float64{50: {own.P50, worst.P50}, 95: {own.P95, worst.P95}, 99: {own.P99, worst.P99}, 100: {own.Max, worst.Max}} {
			if l.LowerBound(p) != (pair[1] > 1.02*pair[0]) {
				t.Fatalf("p%d is %v, at worst %v, and marked: %v", p, pair[0], pair[1], l.LowerBound(p))
			}
			if i := l.Interval(float64(p) / 100); p < 100 && i != nil && (i.Low > pair[0] || i.High < pair[1]) {
				t.Fatalf("the interval %v of p%d lacks one of %v", *i, p, pair)
			}
		}
		if got, want := (Latencies{Sorted: completed}).Interval(0.5), MedianInterval(completed); (got == nil) != (want == nil) || got != nil && *got != *want {
			t.Fatalf("with no failure the interval is %v, want %v", got, want)
		}
	})
}
