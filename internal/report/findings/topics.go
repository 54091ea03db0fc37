package findings

import (
	"cmp"
	"math"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/trial/registry"
)

// A topic is some measures that are won in the same way.
type topic struct {
	title, verb string
	measures    []measure
	// searched is true if it is about the trials whose rate is max. Their other figures are at rates that differ.
	searched bool
	// moot, unless it is nil, reports whether there is nothing to say.
	moot func(*pooled.Sweep) bool
}

// part returns the trials that the topic is about, or nil if there are none.
func (t topic) part(s *pooled.Sweep) *pooled.Sweep {
	if t.searched {
		return s.Searches()
	}
	return s.FixedRates()
}

// A measure is a metric that protocols are compared by. Its Name is empty if the topic has no other.
type measure struct {
	metric.Metric
	// factor asks for the ratio of the two, and minor leaves the measure out where it has too few samples.
	factor, minor bool
}

func (m measure) hostBound(p *pooled.Point) bool { return m.Kind.SetByHost() && m.Read(p).HostBound }

func topics(s *pooled.Sweep) []topic {
	const cheaper = "is cheaper than"
	main, whole := s.Main(), s.WholeCosts() != nil
	all := []topic{speed(s), highestRate(s), {title: "Whole cost of a payment", verb: cheaper, moot: func(*pooled.Sweep) bool { return !whole }, measures: []measure{
		{Metric: metric.CycleMessages, factor: true}, {Metric: metric.CycleKB, factor: true}, {Metric: metric.CycleCPU, factor: true},
	}}}
	for _, op := range s.Ops() {
		t := topic{title: "Cost of " + doing(s, op), verb: cheaper, moot: cycled}
		t.measures = []measure{{Metric: metric.Messages(op).Positive()}, {Metric: metric.KB(op).Positive()}}
		if op == main {
			cpu := metric.CPUMs(op).Positive()
			cpu.Has = func(p *pooled.Point) bool { return !p.Params.Load.Cycle } // In a cycle it includes the other operations'.
			t.measures, t.moot = append(t.measures, measure{Metric: cpu}), nil
		}
		all = append(all, t)
	}
	return append(all, seq.Map(s.Ops(), failures)...)
}

// doing names an operation as in "paying", or as in "payments" if the workload is unknown or does not say.
func doing(s *pooled.Sweep, op pooled.Op) string {
	if p, err := registry.Find(s.Points[0].Params.Protocol); err == nil && op.Index < len(p.Workload.Operations) {
		return cmp.Or(format.Text(p.Workload.Operations[op.Index].Doing), op.Plural())
	}
	return op.Plural()
}

func speed(s *pooled.Sweep) topic {
	return topic{title: "Speed", verb: "is faster than", measures: seq.Map(s.Ops(), func(op pooled.Op) measure {
		return measure{Metric: metric.Median(op), factor: op.Index == 0, minor: op.Index > 0}
	})}
}

// highestRate tells the rates of single searches apart by their resolution alone.
func highestRate(s *pooled.Sweep) topic {
	m := metric.Sustained(s.Main())
	m.Format, m.Has = format.Count, func(p *pooled.Point) bool { return !math.IsNaN(p.Search.Lowest) }
	m.Of = func(p *pooled.Point) pooled.Estimate {
		e := p.Search.Sustained()
		if p.Trials == 1 {
			e.Interval = p.Search.Resolved()
		}
		return e
	}
	return topic{title: "Highest rate", verb: "sustains more than", searched: true, measures: []measure{{Metric: m, factor: true}}}
}

// manyCases is the number from which a line for each case on each operation would be too much to read.
const manyCases = 5

// cycled is true where the whole cost says enough: short batches would blur an operation's own, or there are many cases.
func cycled(s *pooled.Sweep) bool {
	return s.Cycles() != nil || s.Payments() && s.HasCases() && len(s.Contenders()) >= manyCases
}

// failures is moot if none of an operation failed. It looks beyond the model only if there is nothing else.
func failures(op pooled.Op) topic {
	failed := metric.Failed(op)
	return topic{title: failed.Plot.Title, verb: "fails less often than", measures: []measure{{Metric: failed}}, moot: func(s *pooled.Sweep) bool {
		within := s.Any(func(p *pooled.Point) bool { return !p.BeyondModel })
		return !s.Any(func(p *pooled.Point) bool { return p.Operation(op).Failed > 0 && (!within || !p.BeyondModel) })
	}}
}
