package stats

import "math"

// Sums pools values of which only the mean and the deviation of each batch are known. The zero value has none.
type Sums struct {
	Count          int
	total, squares float64
}

// Add takes a batch of so many values. deviation is the root of their mean squared distance from their mean.
func (s *Sums) Add(count int, mean, deviation float64) {
	s.Count += count
	s.total += float64(count) * mean
	s.squares += float64(count) * (mean*mean + deviation*deviation)
}

// Mean returns NaN if there are no values.
func (s *Sums) Mean() float64 { return s.total / float64(s.Count) }

// Interval is MeanInterval of all values, cut to the range that they can have.
func (s *Sums) Interval(least, most float64) *Interval {
	if s.Count < 2 {
		return nil
	}
	n := float64(s.Count)
	variance := max(0, s.squares-s.total*s.Mean()) / (n - 1)
	i := student(s.Mean(), math.Sqrt(variance/n), n-1)
	return &Interval{Low: max(least, i.Low), High: min(most, i.High)}
}
