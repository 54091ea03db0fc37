package pooled

import (
	"cmp"
	"math"

	"github.com/stealthdust/testbed/internal/trial/stats"
)

// An Estimate is a figure with its 95% interval, which is nil if it has none.
//
// Operations of one run share its corrupt validators, its queues and its host, so pooled samples alone would claim
// too much. With repeats, an interval therefore also covers Student's interval over the repeats' own figures.
type Estimate struct {
	Value    float64
	Interval *stats.Interval
	// HostBound is true if the machine that ran the trials may have set the figure.
	HostBound bool
	Flags
	// ceiling, unless it is 0, is the most that a lower bound can stand for.
	ceiling float64
}

// Flags are the reasons why a figure is not what it seems. They travel with it into every table, plot and finding.
type Flags struct {
	// LowerBound is true if the figure leaves out something that would raise it, such as the operations that failed.
	LowerBound bool
	// MostFailed is true of a time or a cost of operations of which half or more failed.
	MostFailed bool
	// Saturated is true of a figure of a system that was offered too much, and Drifting of a time or a rate that kept getting worse.
	Saturated, Drifting bool
	// Predicted is true of a count that takes the prediction for an operation which was not run.
	Predicted bool
}

// Unsteady reports whether the figure depends on how long the load ran.
func (f Flags) Unsteady() bool { return f.Saturated || f.Drifting }

// Range returns all that the true figure may be: its interval, or else what its flags allow.
func (e Estimate) Range() stats.Interval {
	switch {
	case e.Interval != nil:
		return *e.Interval
	case e.LowerBound:
		return stats.Interval{Low: e.Value, High: cmp.Or(e.ceiling, math.Inf(1))}
	}
	return stats.Interval{Low: e.Value, High: e.Value}
}

// NoData is the estimate of what was not measured.
var NoData = Estimate{Value: math.NaN()}

func percent(hits, total int) Estimate {
	e := Estimate{Value: ratio(100*float64(hits), total)}
	if share := stats.Wilson(hits, total); share != nil {
		e.Interval = &stats.Interval{Low: 100 * share.Low, High: 100 * share.High}
	}
	return e
}

// overRepeats gives a pooled figure the interval of the repeats' own.
func overRepeats(pooled float64, own []float64) Estimate {
	if math.IsNaN(pooled) {
		return NoData
	}
	return Estimate{Value: pooled, Interval: stats.GeometricInterval(own).Cover(&stats.Interval{Low: pooled, High: pooled})}
}

// Positive takes a zero for no data: a cost that a trial left out, or that a log axis cannot show.
func (e Estimate) Positive() Estimate {
	if e.Value > 0 {
		return e
	}
	return NoData
}

// Times returns the estimate in a smaller unit.
func (e Estimate) Times(factor float64) Estimate {
	if e.Value *= factor; e.Interval != nil {
		e.Interval = &stats.Interval{Low: factor * e.Interval.Low, High: factor * e.Interval.High}
	}
	return e
}

// atMost cuts the interval to what is possible, from zero up.
func (e Estimate) atMost(greatest float64) Estimate {
	if e.Interval != nil {
		e.Interval = &stats.Interval{Low: max(0, e.Interval.Low), High: min(greatest, e.Interval.High)}
	}
	return e
}

// Positive takes a zero for no data.
func Positive(v float64) float64 { return Estimate{Value: v}.Positive().Value }

func ratio(total float64, count int) float64 {
	if count == 0 {
		return math.NaN()
	}
	return total / float64(count)
}
