package table

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// notableExcess is the percentage from which short batches get a mark.
const notableExcess = 2

// Cycles returns the whole cost of a completed payment in a sweep of cycles, and its split.
func Cycles(s *pooled.Sweep) *Table {
	messages := figure(metric.CycleMessages).marked(brokenCycle, (*pooled.Point).Broken)
	kB := figure(metric.CycleKB).marked(shortBatches, func(p *pooled.Point) bool { return p.Cycle.ExcessPercent > notableExcess })
	return build(s, slices.Concat(
		[]field{messages}, figures(metric.CycleMessages.Parts...), figures(metric.CycleRepeats),
		[]field{kB}, figures(metric.CycleKB.Parts...), figures(metric.CycleCPU),
	), "whole: for each completed payment, with the failed ones, repeated requests, and its share of settling and redeeming")
}

// CycleIntervals returns the whole costs of Cycles with their intervals.
func CycleIntervals(s *pooled.Sweep) *Table {
	var fields []field
	for _, m := range []metric.Metric{metric.CycleMessages, metric.CycleKB, metric.CycleCPU} {
		m.Format = format.Number
		fields = append(fields, figure(m), interval(m))
	}
	return build(s, fields)
}
