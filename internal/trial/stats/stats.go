// Package stats holds the few statistics that results are stated in.
//
// Quantiles are by nearest rank: the p-th percentile of n values is the ceil(pn/100)-th smallest, so it
// is always a value that was measured. Intervals have 95% confidence and assume independent draws.
package stats

import (
	"slices"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// Summarize returns the quantiles of values, or nil if there are none. It does not modify values.
func Summarize(values []float64) *experiment.Quantiles {
	if len(values) == 0 {
		return nil
	}
	sorted := slices.Sorted(slices.Values(values))
	var sum float64
	for _, v := range sorted {
		sum += v
	}
	return &experiment.Quantiles{
		Min:  sorted[0],
		P50:  percentile(sorted, 50),
		P95:  percentile(sorted, 95),
		P99:  percentile(sorted, 99),
		Max:  sorted[len(sorted)-1],
		Mean: sum / float64(len(sorted)),
	}
}

func percentile(sorted []float64, p int) float64 { return sorted[rank(len(sorted), p)-1] }

// rank is that of the p-th percentile among n values. It is found in integers, where rounding cannot move it by one.
func rank(n, p int) int { return (p*n + 99) / 100 }
