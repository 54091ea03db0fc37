package sweep

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Operation holds the pooled figures of a point's payments, settlements or redeems. Fields mean what
// they do in experiment.Operation and experiment.Usage.
type Operation struct {
	Started, Completed, Failed, Rejected, TimedOut, NotSent int
	// Skipped holds the distinct reasons why fewer were started than the experiment asked for.
	Skipped []string

	// SortedMs holds the latency of each completed operation, and LatencyMs summarises them.
	SortedMs  []float64
	LatencyMs experiment.Quantiles
	Delays    float64

	MessagesPerOp, RepeatsPerOp, CopiesPerOp, BytesPerOp, CPUMsPerOp float64
	// HostBound is true if the machine set the figures of any repeat.
	HostBound bool
}

// An Estimate is a figure with its 95% interval, which is nil if it has none.
type Estimate struct {
	Value    float64
	Interval *stats.Interval
}

// MedianMs returns the median latency of the completed operations.
func (o *Operation) MedianMs() Estimate {
	return Estimate{Value: o.LatencyMs.P50, Interval: stats.MedianInterval(o.SortedMs)}
}

// FailedPercent returns the share of the started operations that failed.
func (o *Operation) FailedPercent() Estimate { return percent(o.Failed, o.Started) }

func percent(hits, total int) Estimate {
	e := Estimate{Value: ratio(100*float64(hits), total)}
	if share := stats.Wilson(hits, total); share != nil {
		e.Interval = &stats.Interval{Low: 100 * share.Low, High: 100 * share.High}
	}
	return e
}

// KBPerOp returns BytesPerOp in thousands.
func (o *Operation) KBPerOp() float64 { return o.BytesPerOp / 1000 }

// keepCounts drops the figures that an attack does not measure, and that its results give as 0.
func (o *Operation) keepCounts() {
	none := math.NaN()
	o.MessagesPerOp, o.RepeatsPerOp, o.CopiesPerOp, o.BytesPerOp, o.CPUMsPerOp = none, none, none, none, none
}

// A part is what one trial gives to an Operation.
type part struct {
	experiment.Operation
	op        experiment.Op
	usage     experiment.Usage
	completed []experiment.Sample
}

func newPart(op experiment.Op, figures experiment.Operation, usage experiment.Usage, samples []experiment.Sample) part {
	p := part{Operation: figures, op: op, usage: usage}
	for _, s := range samples {
		if s.Op == op && !s.Warmup && s.Outcome == experiment.Completed {
			p.completed = append(p.completed, s)
		}
	}
	return p
}

func poolOperation(parts []part) Operation {
	var o Operation
	var delays []float64
	for _, p := range parts {
		o.Started += p.Started
		o.Completed += p.Completed
		o.Failed += p.Failed
		o.Rejected += p.Rejected
		o.TimedOut += p.TimedOut
		o.NotSent += p.NotSent
		o.Skipped = appendNew(o.Skipped, p.Skipped)
		o.HostBound = o.HostBound || p.usage.Bound
		for _, s := range p.completed {
			o.SortedMs, delays = append(o.SortedMs, s.LatencyMs), append(delays, float64(s.Delays))
		}
	}
	slices.Sort(o.SortedMs)
	o.LatencyMs, o.Delays = summarize(o.SortedMs), summarize(delays).P50

	perOp := func(figure func(part) float64) float64 {
		var total float64
		for _, p := range parts {
			total += figure(p) * float64(p.Started)
		}
		return ratio(total, o.Started)
	}
	o.MessagesPerOp = perOp(func(p part) float64 { return p.MessagesPerOp })
	o.RepeatsPerOp = perOp(func(p part) float64 { return p.RepeatsPerOp })
	o.CopiesPerOp = perOp(func(p part) float64 { return p.CopiesPerOp })
	o.BytesPerOp = perOp(func(p part) float64 { return p.BytesPerOp })
	o.CPUMsPerOp = perOp(func(p part) float64 { return p.usage.CPUMsPerOp })
	return o
}

func summarize(values []float64) experiment.Quantiles {
	if q := stats.Summarize(values); q != nil {
		return *q
	}
	none := math.NaN()
	return experiment.Quantiles{Min: none, P50: none, P95: none, P99: none, Max: none, Mean: none}
}

func ratio(total float64, count int) float64 {
	if count == 0 {
		return math.NaN()
	}
	return total / float64(count)
}
