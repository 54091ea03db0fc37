package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// tail is the chance that an interval may miss on each side.
const tail = 0.025

// An Interval is a 95% confidence interval. It includes its ends.
type Interval struct {
	Low, High float64
}

// Overlaps reports whether the two intervals share a value.
func (i Interval) Overlaps(other Interval) bool {
	return i.Low <= other.High && other.Low <= i.High
}

// MedianInterval returns the narrowest pair of symmetric order statistics that holds the true median with
// a chance of at least 95%, whatever the distribution. It returns nil for fewer than 6 values, where even
// the least and the greatest do not. It does not modify values.
func MedianInterval(values []float64) *Interval {
	n := len(values)
	// The k-th smallest value lies above the median when fewer than k values fall below it.
	below := distuv.Binomial{N: float64(n), P: 0.5}
	k, missed := 0, 0.0
	for ; k < n; k++ {
		if missed += below.Prob(float64(k)); missed > tail {
			break
		}
	}
	if k == 0 {
		return nil
	}
	sorted := slices.Sorted(slices.Values(values))
	return &Interval{Low: sorted[k-1], High: sorted[n-k]}
}

// Wilson returns the Wilson score interval of the share hits/total, or nil if total is 0.
func Wilson(hits, total int) *Interval {
	if total == 0 {
		return nil
	}
	z := distuv.UnitNormal.Quantile(1 - tail)
	x, n := float64(hits), float64(total)
	centre := (x + z*z/2) / (n + z*z)
	radius := z * math.Sqrt(x*(n-x)/n+z*z/4) / (n + z*z)
	// At none or all, rounding could leave the share itself just outside.
	return &Interval{Low: max(0, min(centre-radius, x/n)), High: min(1, max(centre+radius, x/n))}
}
