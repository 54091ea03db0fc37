package pooled

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Operation holds the pooled figures of a point's payments, settlements or redeems. Fields mean what
// they do in experiment.Operation and experiment.Usage.
type Operation struct {
	Started, Completed, Failed, Rejected, TimedOut, NotSent, Shed int
	// Skipped holds the distinct reasons why fewer were started than the experiment asked for.
	Skipped []string

	// SortedMs holds the latency of each completed operation, and LatencyMs summarises them.
	SortedMs  []float64
	LatencyMs experiment.Quantiles
	Delays    float64

	MessagesPerOp, RepeatsPerOp, CopiesPerOp, BytesPerOp, CPUMsPerOp float64
	// HostBound is true if the machine set the figures of any repeat.
	HostBound bool
	// CPUTooLow is true of the payments of a cycle from a release that checked no certificate for a genesis fund.
	CPUTooLow bool

	repeats []part
	// limitMs is the longest that one can take and still complete.
	limitMs float64
	// saturated and drifting say what the load did to the system while they ran.
	saturated, drifting bool
}

// MedianMs returns the median latency of the completed operations.
func (o *Operation) MedianMs() Estimate {
	return o.percentile(50, func(q experiment.Quantiles) float64 { return q.P50 })
}

// TailMs returns their 99th percentile.
func (o *Operation) TailMs() Estimate {
	return o.percentile(99, func(q experiment.Quantiles) float64 { return q.P99 })
}

// P95Ms returns their 95th percentile, which has no interval.
func (o *Operation) P95Ms() Estimate { return Estimate{Value: o.LatencyMs.P95, Doubts: o.doubts(95)} }

// SlowestMs returns the greatest, which has no interval.
func (o *Operation) SlowestMs() Estimate {
	return Estimate{Value: o.LatencyMs.Max, Doubts: o.doubts(100)}
}

func (o *Operation) percentile(p int, of func(experiment.Quantiles) float64) Estimate {
	own := o.eachRepeat(func(p part) float64 { return of(p.latencyMs) })
	e := Estimate{Value: of(o.LatencyMs), Interval: o.latencies().Interval(float64(p) / 100).Cover(stats.GeometricInterval(own)), Doubts: o.doubts(p)}
	return e.atMost(max(o.LatencyMs.Max, o.limitMs))
}

func (o *Operation) latencies() stats.Latencies {
	return stats.Latencies{Sorted: o.SortedMs, Failed: o.Failed}
}

// doubts returns those of the p-th percentile.
func (o *Operation) doubts(p int) Doubts {
	d := o.LoadDoubts()
	d.LowerBound, d.MostFailed = o.latencies().LowerBound(p), o.MostFailed()
	return d
}

// LoadDoubts returns those that come from the load, whatever became of the operations.
func (o *Operation) LoadDoubts() Doubts { return Doubts{Saturated: o.saturated, Drifting: o.drifting} }

// FailedPercent returns the share of the started operations that failed.
func (o *Operation) FailedPercent() Estimate {
	own := o.eachRepeat(func(p part) float64 { return ratio(100*float64(p.Failed), p.Started) })
	e := percent(o.Failed, o.Started)
	return Estimate{Value: e.Value, Interval: e.Interval.Cover(stats.MeanInterval(own))}.atMost(100)
}

// MostFailed reports whether the latency tells of no more than half of the operations.
func (o *Operation) MostFailed() bool { return diagnosis.MostFailed(o.Failed, o.Started) }

// Messages returns MessagesPerOp and RepeatsPerOp together. Like the other costs, it has an interval only if the point ran more than once.
func (o *Operation) Messages() Estimate {
	e := o.cost(o.MessagesPerOp+o.RepeatsPerOp, part.messages)
	e.Counted = o.Failed == 0 && o.RepeatsPerOp == 0 // A slow host can cut an operation short, or have it repeat its requests.
	return e
}

// KB returns KBPerOp.
func (o *Operation) KB() Estimate {
	return o.cost(o.KBPerOp(), func(p part) float64 { return p.BytesPerOp / 1000 })
}

// CPUMs returns CPUMsPerOp.
func (o *Operation) CPUMs() Estimate {
	return o.doubtCPU(o.cost(o.CPUMsPerOp, part.cpuMs))
}

func (o *Operation) doubtCPU(e Estimate) Estimate {
	if o.CPUTooLow && e.Value > 0 {
		e.LowerBound, e.Interval, e.ceiling = true, nil, 0
	}
	return e
}

// notableTimeouts is the share of the operations that must time out for their costs to be lower bounds.
const notableTimeouts = 0.05

func (o *Operation) cost(pooled float64, of func(part) float64) Estimate {
	e := overRepeats(pooled, o.eachRepeat(func(p part) float64 {
		if p.sent == 0 { // Its result gives the costs as 0.
			return math.NaN()
		}
		return of(p)
	}))
	e.MostFailed, e.Saturated = o.MostFailed(), o.saturated
	// One that timed out was cut short, and looks cheap. At worst it cost nothing, and would have cost as much as the others.
	switch sent := o.Started - o.Shed - o.NotSent; {
	case float64(o.TimedOut) <= notableTimeouts*float64(sent):
	case o.TimedOut == sent:
		e.LowerBound, e.Interval = true, nil
	default:
		most := e.Times(float64(sent) / float64(sent-o.TimedOut))
		e.LowerBound, e.ceiling, e.Interval = true, most.Value, e.Interval.Cover(most.Interval)
	}
	return e
}

// perOp pools a figure per operation over the repeats that have it. Each weighs as much as it divided its total by.
func (o *Operation) perOp(figure func(part) float64) float64 {
	total, sent := 0.0, 0
	for _, p := range o.repeats {
		if v := figure(p); !math.IsNaN(v) {
			total, sent = total+v*float64(p.sent), sent+p.sent
		}
	}
	return ratio(total, sent)
}

// eachRepeat returns a figure of each repeat that started an operation and has the figure.
func (o *Operation) eachRepeat(of func(part) float64) (figures []float64) {
	for _, p := range o.repeats {
		if v := of(p); p.Started > 0 && !math.IsNaN(v) {
			figures = append(figures, v)
		}
	}
	return figures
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
	latencyMs experiment.Quantiles
	// sent is what the costs were divided by. It leaves out the payments that their seller shed, which refused counts.
	// Like done, both count the unmeasured ones too.
	sent, refused, done int
}

// cpuMs has no data where the trial did not measure it, which its result gives as 0.
func (p part) cpuMs() float64 { return positive(p.usage.CPUMsPerOp) }

// messages includes the repeated requests and their answers. Under faults those take the place of first ones that were lost.
func (p part) messages() float64 { return p.MessagesPerOp + p.RepeatsPerOp }

func newPart(op experiment.Op, figures experiment.Operation, usage experiment.Usage, samples []experiment.Sample) part {
	p := part{Operation: figures, op: op, usage: usage}
	var latencies []float64
	for _, s := range samples {
		if s.Op != op || s.Outcome == experiment.NotSent {
			continue
		}
		if s.Shed {
			p.refused++
			continue
		}
		if p.sent++; s.Outcome != experiment.Completed {
			continue
		}
		if p.done++; !s.Warmup {
			p.completed, latencies = append(p.completed, s), append(latencies, s.LatencyMs)
		}
	}
	p.latencyMs = summarize(latencies)
	return p
}

func poolOperation(parts []part) Operation {
	o := Operation{repeats: parts}
	var delays []float64
	for _, p := range parts {
		o.Started += p.Started
		o.Completed += p.Completed
		o.Failed += p.Failed
		o.Rejected += p.Rejected
		o.TimedOut += p.TimedOut
		o.NotSent += p.NotSent
		o.Shed += p.Shed
		o.Skipped = appendNew(o.Skipped, p.Skipped)
		o.HostBound = o.HostBound || p.usage.Bound
		for _, s := range p.completed {
			o.SortedMs, delays = append(o.SortedMs, s.LatencyMs), append(delays, float64(s.Delays))
		}
	}
	slices.Sort(o.SortedMs)
	o.LatencyMs, o.Delays = summarize(o.SortedMs), summarize(delays).P50

	o.MessagesPerOp = o.perOp(func(p part) float64 { return p.MessagesPerOp })
	o.RepeatsPerOp = o.perOp(func(p part) float64 { return p.RepeatsPerOp })
	o.CopiesPerOp = o.perOp(func(p part) float64 { return p.CopiesPerOp })
	o.BytesPerOp = o.perOp(func(p part) float64 { return p.BytesPerOp })
	o.CPUMsPerOp = o.perOp(part.cpuMs)
	return o
}

func summarize(values []float64) experiment.Quantiles {
	if q := stats.Summarize(values); q != nil {
		return *q
	}
	none := math.NaN()
	return experiment.Quantiles{Min: none, P50: none, P95: none, P99: none, Max: none, Mean: none}
}

// positive takes a zero for no data.
func positive(v float64) float64 { return Estimate{Value: v}.Positive().Value }

func ratio(total float64, count int) float64 {
	if count == 0 {
		return math.NaN()
	}
	return total / float64(count)
}
