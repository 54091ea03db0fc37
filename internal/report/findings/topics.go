package findings

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/experiment"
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

// A measure is a figure that protocols are compared by.
type measure struct {
	// name is empty if the topic has no other measure.
	name, unit string
	spell      func(float64) string
	of         func(*pooled.Point) pooled.Estimate
	// bound is nil for a figure that a busy host does not distort.
	bound func(*pooled.Point) bool
	// margin is the share of the greater figure by which two must differ unless both have repeats. A measure
	// with no margin is ranked only by intervals.
	margin float64
	// factor asks for the ratio of the two, and minor leaves the measure out where it has too few samples.
	higherWins, factor, minor bool
}

// Counts hardly vary between runs. CPU time does.
const countMargin, cpuMargin = 0.05, 0.25

var noFigure = pooled.Estimate{Value: math.NaN()}

var (
	speed = topic{title: "Speed", verb: "is faster than", measures: []measure{
		median("median payment", experiment.OpPay), median("median settlement", experiment.OpSettle), median("median redeem", experiment.OpRedeem),
	}}
	highestRate = topic{title: "Highest rate", verb: "sustains more than", searched: true, measures: []measure{{
		unit: " payments a second", spell: format.Count, higherWins: true, factor: true, of: sustained,
		bound: func(p *pooled.Point) bool { return p.Search.HostBound },
	}}}
)

var topics = []topic{
	speed, highestRate,
	{title: "Whole cost of a payment", verb: "is cheaper than", measures: []measure{
		whole("messages", "", format.Count, countMargin, func(c pooled.Cycle) pooled.Estimate { return c.Messages.Whole }),
		whole("bytes", " kB", format.Number, countMargin, func(c pooled.Cycle) pooled.Estimate { return c.KB.Whole }),
		whole("CPU time", " ms", format.Number, cpuMargin, func(c pooled.Cycle) pooled.Estimate { return c.CPUMs }),
	}},
	{title: "Cost of paying", verb: "is cheaper than", measures: []measure{
		messages(experiment.OpPay), bytes(experiment.OpPay),
		{name: "CPU time", unit: " ms", spell: format.Number, margin: cpuMargin, of: payingCPU},
	}},
	{title: "Cost of settling", verb: "is cheaper than", moot: cycled, measures: []measure{messages(experiment.OpSettle), bytes(experiment.OpSettle)}},
	{title: "Cost of redeeming", verb: "is cheaper than", moot: cycled, measures: []measure{messages(experiment.OpRedeem), bytes(experiment.OpRedeem)}},
	{title: "Failed payments", verb: "fails less often than", moot: flawless, measures: []measure{{
		spell: format.Percent, bound: func(p *pooled.Point) bool { return p.Pay.HostBound },
		of: func(p *pooled.Point) pooled.Estimate { return p.Pay.FailedPercent() },
	}}},
}

// cycled is true where the whole cost says more, and short batches would blur an operation's own.
func cycled(s *pooled.Sweep) bool { return s.Cycles() != nil }

// flawless looks beyond the model only if there is nothing else.
func flawless(s *pooled.Sweep) bool {
	within := slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return !p.BeyondModel })
	return !slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Pay.Failed > 0 && (!within || !p.BeyondModel) })
}

func median(name string, op experiment.Op) measure {
	return measure{
		name: "the " + name, unit: " ms", spell: format.Number, factor: op == experiment.OpPay, minor: op != experiment.OpPay,
		of:    func(p *pooled.Point) pooled.Estimate { return p.Operation(op).MedianMs() },
		bound: func(p *pooled.Point) bool { return p.Operation(op).HostBound },
	}
}

func messages(op experiment.Op) measure {
	return measure{name: "messages", spell: format.Count, margin: countMargin, of: func(p *pooled.Point) pooled.Estimate { return p.Operation(op).Messages().Positive() }}
}

func bytes(op experiment.Op) measure {
	return measure{name: "bytes", unit: " kB", spell: format.Number, margin: countMargin, of: func(p *pooled.Point) pooled.Estimate { return p.Operation(op).KB().Positive() }}
}

func whole(name, unit string, spell func(float64) string, margin float64, of func(pooled.Cycle) pooled.Estimate) measure {
	return measure{name: name, unit: unit, spell: spell, margin: margin, factor: true, of: func(p *pooled.Point) pooled.Estimate { return of(p.Cycle()) }}
}

// payingCPU is not known in a cycle.
func payingCPU(p *pooled.Point) pooled.Estimate {
	if p.Params.Load.Cycle {
		return noFigure
	}
	return p.Pay.CPUMs().Positive()
}

// sustained tells the rates of single searches apart by their resolution alone.
func sustained(p *pooled.Point) pooled.Estimate {
	if math.IsNaN(p.Search.Lowest) {
		return noFigure
	}
	e := p.Search.Sustained()
	if p.Trials == 1 {
		e.Interval = p.Search.Resolved()
	}
	return e
}
