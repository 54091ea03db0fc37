package stats

import "math"

// negligible is the share by which failures may move a percentile before it counts as a lower bound.
const negligible = 0.02

// Latencies are those of some operations, of which the failed ones have none. Each of those is taken to be slower than
// any that completed, since its user was still not served when it ended.
type Latencies struct {
	// Sorted holds those of the completed operations, in ascending order.
	Sorted []float64
	Failed int
}

// LowerBound reports whether the p-th percentile of the completed operations understates that of all.
func (l Latencies) LowerBound(p int) bool {
	return len(l.Sorted) > 0 && l.at(rank(len(l.Sorted)+l.Failed, p)) > (1+negligible)*percentile(l.Sorted, p)
}

// Interval covers the q-quantile of the completed operations and that of all. It is nil if there are too few for the
// first, or if the second may lie among the failures and so has no upper end.
func (l Latencies) Interval(q float64) *Interval {
	all := len(l.Sorted) + l.Failed
	completed := sortedInterval(l.Sorted, q)
	if high := l.at(all + 1 - deepest(all, 1-q)); completed != nil && !math.IsInf(high, 1) {
		return &Interval{Low: completed.Low, High: max(completed.High, high)}
	}
	return nil
}

// at returns the latency of a rank, counted from 1.
func (l Latencies) at(rank int) float64 {
	if rank > len(l.Sorted) {
		return math.Inf(1)
	}
	return l.Sorted[rank-1]
}
