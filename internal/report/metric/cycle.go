package metric

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// These are the whole costs of a completed payment in a cycle.
var (
	CycleMessages = whole(Messages(pooled.PaymentOps[0]), "messages", func(p *pooled.Point) pooled.Cost { return p.Cycle.Messages },
		"Of one completed payment, with the failed ones and its share of settling and redeeming.")
	CycleKB = whole(KB(pooled.PaymentOps[0]), "kB", func(p *pooled.Point) pooled.Cost { return p.Cycle.KB }, "Likewise, of everything on the wire.")

	CycleCPU = Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return p.Cycle.CPUMs }, Kind: CPU, Column: "cycle.cpu", Ending: "Ms", Interval: true, Bounded: true,
		Heading: "CPU ms", Unit: "whole", Name: "CPU time", Suffix: " ms",
		Plot: Plot{"cpu", "CPU time", "CPU ms per payment", "Likewise, of all nodes together. It has no split, since in a cycle the operations run at once."},
	}
	CycleRepeats = number("cycle.repeats", func(p *pooled.Point) float64 { return p.Cycle.Repeats }).Headed("of them", "repeats").spelt(format.Count).
			notableIf(func(p *pooled.Point) bool { return p.Cycle.Repeats > notableRepeats*p.Cycle.Messages.Whole.Value })
)

// These say how much of a fund can be spent between two settlements, and what it therefore takes to move half of one.
var (
	Spendable = Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return pooled.Estimate{Value: p.Spendable} }, Column: "spendable", Heading: "spendable",
		Format: func(share float64) string { return format.Percent(100 * share) }, Notable: func(p *pooled.Point) bool { return p.Spendable > 0 },
	}
	Bursts       = number("half.bursts", (*pooled.Point).Bursts).Headed("half", "bursts").spelt(format.Count).only(isLoad)
	HalfMessages = Metric{
		Of: (*pooled.Point).HalfMessages, Kind: Traffic, Column: "half.messages", Heading: "half", Unit: "msgs", Format: format.Count,
		Plot: Plot{"half-messages", "Messages to move half of a balance", "Messages to move half",
			"In bursts of s1 payments, with each redeemed and a settlement between two bursts. It is computed from the measured costs, and was not run."},
	}
)

// whole declares the whole cost that goes with a cost of paying.
func whole(m Metric, name string, cost func(*pooled.Point) pooled.Cost, caption string) Metric {
	m.Of, m.Text = func(p *pooled.Point) pooled.Estimate { return cost(p).Whole }, nil
	m.Column, m.Interval, m.Unit, m.Plot.Caption = "cycle."+name, true, "whole", caption
	for i, op := range pooled.PaymentOps {
		part := Metric{Column: "cycle." + column(op, name), Of: func(p *pooled.Point) pooled.Estimate {
			return pooled.Estimate{Value: cost(p).Shares[i], Flags: pooled.Flags{Predicted: cost(p).Whole.Predicted && p.Cycle.Predicted[i]}}
		}}
		m.Parts = append(m.Parts, part.Headed("", op.Name).spelt(m.Format))
	}
	return m
}

// cycle returns the columns of a cycle, which give bytes and not kB.
func cycle() []Metric {
	bytes := whole(Metric{}, "bytes", func(p *pooled.Point) pooled.Cost { return p.Cycle.KB.Times(1000) }, "")
	excess := number("cycle.excessPercent", func(p *pooled.Point) float64 { return p.Cycle.ExcessPercent })
	return slices.Concat([]Metric{CycleMessages, bytes, CycleCPU, CycleRepeats, excess}, CycleMessages.Parts, bytes.Parts,
		[]Metric{Spendable, Bursts, HalfMessages},
		seq.Map([]Metric{CycleMessages, CycleMessages.Parts[1], CycleMessages.Parts[2], HalfMessages}, isPredicted))
}

// isPredicted declares the column that says whether a count takes a prediction.
func isPredicted(m Metric) Metric {
	return flag(m.Column+"Predicted", func(p *pooled.Point) bool { return m.Read(p).Predicted }).only(func(p *pooled.Point) bool { return m.Value(p) >= 0 })
}
