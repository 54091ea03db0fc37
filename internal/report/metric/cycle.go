package metric

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// These are the whole costs of a completed payment in a cycle.
var (
	CycleMessages = whole(Messages(pooled.PaymentOps[0]), "messages", func(p *pooled.Point) pooled.Cost { return p.Cycle.Messages },
		"Of one completed payment, with the failed ones and its share of settling and redeeming.")
	CycleKB = whole(KB(pooled.PaymentOps[0]), "kB", func(p *pooled.Point) pooled.Cost { return p.Cycle.KB }, "Likewise, of everything on the wire.")

	CycleCPU = Metric{
		Of: func(p *pooled.Point) pooled.Estimate { return p.Cycle.CPUMs }, Kind: CPU, Column: "cycle.cpu", Ending: "Ms", Interval: true, Bounded: true,
		Heading: "CPU ms", Unit: "whole", Name: "CPU time", Suffix: " ms",
		Plot: Plot{"cpu", "CPU time", "CPU ms per payment", "Likewise, of all nodes together. The operations run at once, so it has no split."},
	}
	CycleRepeats = number("cycle.repeats", func(p *pooled.Point) float64 { return p.Cycle.Repeats }).Headed("of them", "repeats").spelt(format.Count).
			notableIf(func(p *pooled.Point) bool { return p.Cycle.Repeats > notableRepeats*p.Cycle.Messages.Whole.Value })
)

// whole declares the whole cost that goes with a cost of paying.
func whole(m Metric, name string, cost func(*pooled.Point) pooled.Cost, caption string) Metric {
	m.Of, m.Text = func(p *pooled.Point) pooled.Estimate { return cost(p).Whole }, nil
	m.Column, m.Interval, m.Unit, m.Plot.Caption = "cycle."+name, true, "whole", caption
	for i, op := range pooled.PaymentOps {
		part := number("cycle."+column(op, name), func(p *pooled.Point) float64 { return cost(p).Shares[i] })
		m.Parts = append(m.Parts, part.Headed("", op.Name).spelt(m.Format))
	}
	return m
}

// cycle returns the columns of a cycle, which give bytes and not kB.
func cycle() []Metric {
	bytes := whole(Metric{}, "bytes", func(p *pooled.Point) pooled.Cost { return p.Cycle.KB.Times(1000) }, "")
	excess := number("cycle.excessPercent", func(p *pooled.Point) float64 { return p.Cycle.ExcessPercent })
	return slices.Concat([]Metric{CycleMessages, bytes, CycleCPU, CycleRepeats, excess}, CycleMessages.Parts, bytes.Parts)
}
