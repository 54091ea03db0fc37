package table

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// notableExcess is the percentage from which short batches get a mark.
const notableExcess = 2

// Cycles returns the whole cost of a completed payment in a sweep of cycles, and its split.
func Cycles(s *pooled.Sweep) Table {
	costs := func(name string, spell func(float64) string, of func(*pooled.Point) pooled.Cost) []field {
		fields := []field{estimated(name, "whole", func(p *pooled.Point) pooled.Estimate { return of(p).Whole }, spell)}
		for i, op := range pooled.Ops {
			fields = append(fields, text("", string(op), func(p *pooled.Point) string { return spell(of(p).Shares[i]) }))
		}
		return fields
	}
	messages := costs("msgs", format.Count, func(p *pooled.Point) pooled.Cost { return p.Cycle().Messages })
	kB := costs("kB", format.Number, func(p *pooled.Point) pooled.Cost { return p.Cycle().KB })
	messages[0] = messages[0].marked(brokenCycle, (*pooled.Point).Broken)
	kB[0] = kB[0].marked(shortBatches, func(p *pooled.Point) bool { return p.Cycle().ExcessPercent > notableExcess })
	if slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Cycle().Repeats > notableRepeats*p.Cycle().Messages.Whole.Value }) {
		messages = append(messages, text("of them", "repeats", func(p *pooled.Point) string { return format.Count(p.Cycle().Repeats) }))
	}
	cpu := estimated("CPU ms", "whole", func(p *pooled.Point) pooled.Estimate { return p.Cycle().CPUMs }, format.Number)
	t := build(s, slices.Concat(messages, kB, []field{cpu}))
	t.Legend = append(t.Legend, "whole: for each completed payment, with the failed ones, repeated requests, and its share of settling and redeeming")
	return t
}

// CycleIntervals returns the whole costs of Cycles with their intervals.
func CycleIntervals(s *pooled.Sweep) Table {
	column := func(name string, of func(pooled.Cycle) pooled.Estimate) []field {
		estimate := func(p *pooled.Point) pooled.Estimate { return of(p.Cycle()) }
		return []field{estimated(name, "whole", estimate, format.Number), interval(estimate, format.Number)}
	}
	return build(s, slices.Concat(
		column("msgs", func(c pooled.Cycle) pooled.Estimate { return c.Messages.Whole }),
		column("kB", func(c pooled.Cycle) pooled.Estimate { return c.KB.Whole }),
		column("CPU ms", func(c pooled.Cycle) pooled.Estimate { return c.CPUMs }),
	))
}

func cycleFigures(p *pooled.Point) []entry {
	c := p.Cycle()
	cost := func(name string, unit float64, c pooled.Cost) []entry {
		entries := estimate("cycle."+name, "", c.Whole.Times(unit))
		for i, op := range pooled.Ops {
			entries = append(entries, entry{"cycle." + string(op) + "." + name, decimal(unit * c.Shares[i])})
		}
		return entries
	}
	return slices.Concat(cost("messages", 1, c.Messages), cost("bytes", 1000, c.KB), estimate("cycle.cpu", "Ms", c.CPUMs),
		[]entry{{"cycle.excessPercent", decimal(c.ExcessPercent)}})
}
