package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// countdown returns n, n-1, ..., 1, in which every value is its own rank.
func countdown(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(n - i)
	}
	return values
}

func TestSummarizeByNearestRank(t *testing.T) {
	for n, want := range map[int]experiment.Quantiles{
		1:   {Min: 1, P50: 1, P95: 1, P99: 1, Max: 1, Mean: 1},
		2:   {Min: 1, P50: 1, P95: 2, P99: 2, Max: 2, Mean: 1.5},
		41:  {Min: 1, P50: 21, P95: 39, P99: 41, Max: 41, Mean: 21},
		100: {Min: 1, P50: 50, P95: 95, P99: 99, Max: 100, Mean: 50.5},
	} {
		values := countdown(n)
		if got := Summarize(values); *got != want {
			t.Errorf("%d values: got %+v, want %+v", n, *got, want)
		}
		if !slices.Equal(values, countdown(n)) {
			t.Errorf("%d values: Summarize modified them", n)
		}
	}
	if got := Summarize(nil); got != nil {
		t.Errorf("no values: got %+v, want nil", *got)
	}
}

func TestMedianIntervalMatchesTheSignTest(t *testing.T) {
	for n, want := range map[int]Interval{6: {1, 6}, 9: {2, 8}, 20: {6, 15}, 40: {14, 27}, 100: {40, 61}, 10000: {4902, 5099}} {
		if got := MedianInterval(countdown(n)); got == nil || *got != want {
			t.Errorf("%d values: got %v, want %v", n, got, want)
		}
	}
	for n := range 6 {
		if got := MedianInterval(countdown(n)); got != nil {
			t.Errorf("%d values are too few, but got %v", n, *got)
		}
	}
}

func TestMedianIntervalCoversASkewedMedian(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	const draws = 5000
	covered := 0
	for range draws {
		values := make([]float64, 40)
		for i := range values {
			values[i] = random.ExpFloat64()
		}
		if MedianInterval(values).Overlaps(Interval{math.Ln2, math.Ln2}) {
			covered++
		}
	}
	// The exact coverage at 40 values is 96.2%.
	if share := float64(covered) / draws; share < 0.95 || share > 0.975 {
		t.Errorf("the interval held the true median in %.3f of the draws, want about 0.962", share)
	}
}

func TestWilson(t *testing.T) {
	for _, c := range []struct {
		hits, total int
		want        Interval
	}{
		{0, 20, Interval{0, 0.1611}},
		{1, 29, Interval{0.0061, 0.1718}},
		{81, 263, Interval{0.2553, 0.3662}},
		{20, 20, Interval{0.8389, 1}},
	} {
		got := Wilson(c.hits, c.total)
		if math.Abs(got.Low-c.want.Low) > 1e-4 || math.Abs(got.High-c.want.High) > 1e-4 {
			t.Errorf("%d of %d: got %v, want %v", c.hits, c.total, *got, c.want)
		}
	}
	if got := Wilson(0, 0); got != nil {
		t.Errorf("0 of 0: got %v, want nil", *got)
	}
}

func TestTheTailNeedsManyValues(t *testing.T) {
	if got := QuantileInterval(countdown(367), 0.99); got != nil {
		t.Errorf("367 values are too few, since 0.99^367 is above 2.5%%, but got %v", *got)
	}
	for n, want := range map[int]Interval{368: {360, 368}, 1000: {983, 997}} {
		if got := QuantileInterval(countdown(n), 0.99); got == nil || *got != want {
			t.Errorf("%d values: got %v, want %v", n, got, want)
		}
	}
}

func wantInterval(t *testing.T, what string, got *Interval, low, high float64) {
	t.Helper()
	if got == nil || math.Abs(got.Low-low) > 1e-3 || math.Abs(got.High-high) > 1e-3 {
		t.Errorf("%s: got %v, want %v to %v", what, got, low, high)
	}
}

// Student's 97.5% quantile is 4.3027 at 2 degrees of freedom.
func TestIntervalsOverRepeats(t *testing.T) {
	wantInterval(t, "mean", MeanInterval([]float64{1, 2, 3}), -0.4841, 4.4841)
	wantInterval(t, "geometric mean", GeometricInterval([]float64{2, 4, 8}), 0.7149, 22.3798)
	if MeanInterval([]float64{1}) != nil || GeometricInterval([]float64{0, 1}) != nil {
		t.Error("one value has an interval, or a zero has one on a log scale")
	}
}

// In powers of two the points are (0, 0), (1, 3), (2, 4) and (3, 7). The squared residuals add up to 0.8.
func TestExponent(t *testing.T) {
	slope, interval := Exponent([]float64{1, 2, 4, 8}, []float64{1, 8, 16, 128})
	if wantInterval(t, "exponent", interval, 0.9830, 3.4170); math.Abs(slope-2.2) > 1e-9 {
		t.Errorf("got the exponent %v, want 2.2", slope)
	}
	for _, ys := range [][]float64{{1, 2}, {1, 0, 4}} {
		if slope, interval := Exponent([]float64{1, 2, 4}[:len(ys)], ys); !math.IsNaN(slope) || interval != nil {
			t.Errorf("%v has the exponent %v", ys, slope)
		}
	}
}
