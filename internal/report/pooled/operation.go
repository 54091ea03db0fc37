package pooled

import (
	"fmt"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/internal/trial/stats"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Operation holds the pooled figures of one kind of operation, such as a point's payments. Fields mean what
// they do in experiment.Operation and experiment.Usage.
type Operation struct {
	Op Op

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

// ran reports whether any was sent, even in the warm-up.
func (o *Operation) ran() bool {
	return slices.ContainsFunc(o.repeats, func(p part) bool { return p.sent > 0 })
}

// Loaded returns a figure with the flags that come from the load and the host, whatever became of the operations.
func (o *Operation) Loaded(value float64) Estimate {
	return Estimate{Value: value, HostBound: o.HostBound, Flags: Flags{Saturated: o.saturated, Drifting: o.drifting}}
}

// Latency returns a figure of LatencyMs with no interval. It is a lower bound if the p-th percentile is one.
func (o *Operation) Latency(ms float64, p int) Estimate {
	e := o.Loaded(ms)
	e.LowerBound, e.MostFailed = o.latencies().LowerBound(p), o.MostFailed()
	return e
}

// MedianMs returns the median latency of the completed operations.
func (o *Operation) MedianMs() Estimate {
	return o.percentile(50, func(q experiment.Quantiles) float64 { return q.P50 })
}

// TailMs returns their 99th percentile.
func (o *Operation) TailMs() Estimate {
	return o.percentile(99, func(q experiment.Quantiles) float64 { return q.P99 })
}

func (o *Operation) percentile(p int, of func(experiment.Quantiles) float64) Estimate {
	e, own := o.Latency(of(o.LatencyMs), p), o.eachRepeat(func(p part) float64 { return of(p.latencyMs) })
	e.Interval = o.latencies().Interval(float64(p) / 100).Cover(stats.GeometricInterval(own))
	return e.atMost(max(o.LatencyMs.Max, o.limitMs))
}

func (o *Operation) latencies() stats.Latencies {
	return stats.Latencies{Sorted: o.SortedMs, Failed: o.Failed}
}

// FailedPercent returns the share of the started operations that failed.
func (o *Operation) FailedPercent() Estimate {
	own := o.eachRepeat(func(p part) float64 { return ratio(100*float64(p.Failed), p.Started) })
	e := percent(o.Failed, o.Started)
	return Estimate{Value: e.Value, Interval: e.Interval.Cover(stats.MeanInterval(own)), HostBound: o.HostBound}.atMost(100)
}

// MostFailed reports whether the latency tells of no more than half of the operations.
func (o *Operation) MostFailed() bool { return diagnosis.MostFailed(o.Failed, o.Started) }

// Messages returns MessagesPerOp and RepeatsPerOp together. Like the other costs, it has an interval only if the point ran more than once.
func (o *Operation) Messages() Estimate {
	e := o.cost(o.MessagesPerOp+o.RepeatsPerOp, part.messages)
	// A slow host changes a count only if it cuts an operation short, or has it repeat its requests.
	e.HostBound = o.HostBound && (o.Failed > 0 || o.RepeatsPerOp != 0)
	return e
}

// KB returns BytesPerOp in thousands.
func (o *Operation) KB() Estimate {
	return o.cost(o.BytesPerOp/1000, func(p part) float64 { return p.BytesPerOp / 1000 })
}

// CPUMs returns CPUMsPerOp.
func (o *Operation) CPUMs() Estimate { return o.flagCPU(o.cost(o.CPUMsPerOp, part.cpuMs)) }

func (o *Operation) flagCPU(e Estimate) Estimate {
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
	e.MostFailed, e.Saturated, e.HostBound = o.MostFailed(), o.saturated, o.HostBound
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

// OfNodes returns a figure of what one operation took of the nodes, over the repeats that measured it.
func (o *Operation) OfNodes(figure func(*experiment.Roles) float64) float64 {
	return o.perOp(func(p part) float64 {
		if p.usage.Nodes == nil || *p.usage.Nodes == (experiment.Roles{}) { // All its work fell in another operation's phase.
			return math.NaN()
		}
		return figure(p.usage.Nodes)
	})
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
func (o *Operation) eachRepeat(of func(part) float64) []float64 {
	return seq.Map(seq.Filter(o.repeats, func(p part) bool { return p.Started > 0 && !math.IsNaN(of(p)) }), of)
}

// A part is what one trial gives to an Operation.
type part struct {
	experiment.Operation
	usage experiment.Usage
	// latencies and delays are those of the measured operations that completed.
	latencies, delays []float64
	latencyMs         experiment.Quantiles
	// sent is what the costs were divided by. It leaves out the payments that their seller shed, which refused counts.
	// Like done, both count the unmeasured ones too.
	sent, refused, done int
}

// cpuMs has no data where the trial did not measure it, which its result gives as 0.
func (p part) cpuMs() float64 { return Positive(p.usage.CPUMsPerOp) }

// messages includes the repeated requests and their answers. Under faults those take the place of first ones that were lost.
func (p part) messages() float64 { return p.MessagesPerOp + p.RepeatsPerOp }

func newPart(r experiment.Result, op Op, samples []experiment.Sample) part {
	figures := r.Figures()[op.Index]
	p := part{Operation: *figures.Operation, usage: *figures.Host}
	if op.Index == 0 {
		p.usage.Bound = r.Host.Bound
	} else if r.Params.Load.Cycle { // The payments' figures include theirs.
		p.usage.Nodes, p.usage.CPUMsPerOp = nil, 0
	}
	for _, s := range samples {
		if s.Op != figures.Op || s.Outcome == experiment.NotSent {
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
			p.latencies, p.delays = append(p.latencies, s.LatencyMs), append(p.delays, float64(s.Delays))
		}
	}
	p.latencyMs = summarize(p.latencies)
	return p
}

func poolOperation(point *Point, op Op) (*Operation, error) {
	o, load := &Operation{Op: op}, &point.Params.Load
	var delays []float64
	for i, r := range point.Results {
		p := newPart(r, op, point.samples[i])
		if !point.IsAttack() && len(p.latencies) != p.Completed {
			return nil, fmt.Errorf("trial %s: its result counts %d completed for %s, but its raw samples hold %d",
				format.Text(r.ID), p.Completed, op.Name, len(p.latencies))
		}
		o.Started += p.Started
		o.Completed += p.Completed
		o.Failed += p.Failed
		o.Rejected += p.Rejected
		o.TimedOut += p.TimedOut
		o.NotSent += p.NotSent
		o.Shed += p.Shed
		o.Skipped = seq.Distinct(append(o.Skipped, p.Skipped))
		o.HostBound = o.HostBound || p.usage.Bound
		o.repeats, o.SortedMs, delays = append(o.repeats, p), append(o.SortedMs, p.latencies...), append(delays, p.delays...)
	}
	slices.Sort(o.SortedMs)
	o.LatencyMs, o.Delays = summarize(o.SortedMs), summarize(delays).P50

	perOp := o.perOp
	if point.IsAttack() { // An attack does not measure these, and its results give them as 0.
		perOp = func(func(part) float64) float64 { return math.NaN() }
	}
	o.MessagesPerOp = perOp(func(p part) float64 { return p.MessagesPerOp })
	o.RepeatsPerOp = perOp(func(p part) float64 { return p.RepeatsPerOp })
	o.CopiesPerOp = perOp(func(p part) float64 { return p.CopiesPerOp })
	o.BytesPerOp = perOp(func(p part) float64 { return p.BytesPerOp })
	o.CPUMsPerOp = perOp(part.cpuMs)

	main := op.Index == 0
	o.saturated, o.drifting = point.Saturated() && (main || load.Cycle), point.Drifted() && main
	o.CPUTooLow = main && load.Cycle && point.Any(func(r experiment.Result) bool { return r.Source == "" })
	switch {
	case main:
		o.limitMs = display.Milliseconds(load.Deadline.Std())
	case point.Params.Workload == "": // A redeem may have to wait for a settlement, and has twice as long.
		o.limitMs = float64(op.Index) * display.Milliseconds(load.SettleDeadline.Std())
	default: // The workload's driver decides.
		o.limitMs = math.Inf(1)
	}
	return o, nil
}

func summarize(values []float64) experiment.Quantiles {
	if q := stats.Summarize(values); q != nil {
		return *q
	}
	none := math.NaN()
	return experiment.Quantiles{Min: none, P50: none, P95: none, P99: none, Max: none, Mean: none}
}
