package table

import (
	"slices"
	"strconv"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// notableExcess is the percentage from which short batches get a mark.
const notableExcess = 2

// Cycles returns the whole cost of a completed payment in a load of payments, and its split.
func Cycles(s *pooled.Sweep) *Table {
	messages := figure(metric.CycleMessages).marked(brokenCycle, (*pooled.Point).Broken)
	kB := figure(metric.CycleKB).marked(shortBatches, func(p *pooled.Point) bool { return p.Cycle.ExcessPercent > notableExcess })
	notes := []string{"whole: for each completed payment, with the failed ones, repeated requests, and its share of settling and redeeming"}
	if s.Any(func(p *pooled.Point) bool { return !p.Params.Load.Cycle }) {
		notes[0] += ". Without load.cycle, the few settlements and redeems after the payments stand for all that these would need"
	}
	if s.Any((*pooled.Point).Splits) {
		notes[0] += ". A buyer that has split its money over s1 accounts did so before the trial, and that is not counted here"
	}
	return build(s, slices.Concat(
		[]field{messages}, figures(metric.CycleMessages.Parts...), figures(metric.CycleRepeats),
		[]field{kB}, figures(metric.CycleKB.Parts...), figures(metric.CycleCPU),
	), notes...)
}

// Halves returns what it takes to move half of a balance, or nil if no point has a spendable share.
func Halves(s *pooled.Sweep) *Table {
	if !s.Any(metric.Spendable.Notable) {
		return nil
	}
	size := field{Column: Column{Name: "payments", Unit: "in a burst"}, cell: func(p *pooled.Point) Cell { return Cell{Text: strconv.Itoa(p.Params.Parallel)} }}
	half := "half: to move half of a balance, in bursts that each spend that share of what is left. Every payment is redeemed, and a settlement " +
		"lies between two bursts. The messages are computed from the measured costs, and no trial ran these bursts"
	if s.Any((*pooled.Point).Splits) {
		half += ". Splitting the money over s1 accounts counts as s1 more payments"
	}
	return build(s, append([]field{figure(metric.Spendable), size}, figures(metric.Bursts, metric.HalfMessages)...), spendableNote, half)
}

const spendableNote = "spendable: the share of a fund that can be spent between two settlements"

// CycleIntervals returns the whole costs of Cycles with their intervals.
func CycleIntervals(s *pooled.Sweep) *Table {
	var fields []field
	for _, m := range []metric.Metric{metric.CycleMessages, metric.CycleKB, metric.CycleCPU} {
		m.Format = format.Number
		fields = append(fields, figure(m), interval(m))
	}
	return build(s, fields)
}
