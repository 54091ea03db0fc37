package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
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

// Cover returns the least interval that holds both. other may be nil, and a nil interval stays so.
func (i *Interval) Cover(other *Interval) *Interval {
	if i == nil || other == nil {
		return i
	}
	return &Interval{Low: min(i.Low, other.Low), High: max(i.High, other.High)}
}

// MedianInterval is the QuantileInterval of the median, which needs 6 values.
func MedianInterval(values []float64) *Interval { return QuantileInterval(values, 0.5) }

// QuantileInterval returns the narrowest pair of order statistics that misses the true q-quantile with a chance
// of at most 2.5% on each side, whatever the distribution. It returns nil where even the least and the
// greatest value do not: for the 99th percentile, below 368 values. It does not modify values.
func QuantileInterval(values []float64, q float64) *Interval {
	return sortedInterval(slices.Sorted(slices.Values(values)), q)
}

// sortedInterval is QuantileInterval for values in ascending order.
func sortedInterval(sorted []float64, q float64) *Interval {
	n := len(sorted)
	low, high := deepest(n, q), deepest(n, 1-q)
	if low == 0 || high == 0 {
		return nil
	}
	return &Interval{Low: sorted[low-1], High: sorted[n-high]}
}

// deepest returns the greatest k for which the k-th smallest of n values is unlikely to lie above the q-quantile.
// It does so when fewer than k values fall below.
func deepest(n int, q float64) (k int) {
	below := distuv.Binomial{N: float64(n), P: q}
	for missed := 0.0; k < n; k++ {
		if missed += below.Prob(float64(k)); missed > tail {
			break
		}
	}
	return k
}

// MeanInterval returns Student's interval of the mean, or nil for fewer than 2 values.
func MeanInterval(values []float64) *Interval {
	n := float64(len(values))
	if n < 2 {
		return nil
	}
	mean, deviation := stat.MeanStdDev(values, nil)
	return student(mean, deviation/math.Sqrt(n), n-1)
}

// GeometricInterval is MeanInterval on a log scale, for figures that vary by factors. It stays above zero, and is nil
// unless all values are.
func GeometricInterval(values []float64) *Interval {
	if len(values) < 2 || slices.Min(values) <= 0 {
		return nil
	}
	// Dividing by one value first gives equal values an interval of no width, whatever the rounding.
	i := MeanInterval(logs(values, values[0]))
	return &Interval{Low: values[0] * math.Exp(i.Low), High: values[0] * math.Exp(i.High)}
}

func logs(values []float64, unit float64) []float64 {
	each := make([]float64, len(values))
	for i, v := range values {
		each[i] = math.Log(v / unit)
	}
	return each
}

func student(estimate, standardError, freedom float64) *Interval {
	radius := standardError * distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(1-tail)
	return &Interval{Low: estimate - radius, High: estimate + radius}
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
