package stats

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestSumsGiveTheIntervalOfAllValues(t *testing.T) {
	batches := [][]float64{{1, 2, 6}, {4}, {3, 9, 9, 0}}
	var s Sums
	for _, batch := range batches {
		mean, deviation := stat.PopMeanStdDev(batch, nil)
		s.Add(len(batch), mean, deviation)
	}
	got, want := s.Interval(-100, 100), MeanInterval(slices.Concat(batches...))
	if math.Abs(got.Low-want.Low)+math.Abs(got.High-want.High) > 1e-9 || *s.Interval(3, 5) != (Interval{3, 5}) {
		t.Errorf("got %v, want %v", got, want)
	}
}
