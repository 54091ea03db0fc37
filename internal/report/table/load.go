package table

import (
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/findings"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/internal/sweep/diagnosis"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Overview returns the main figures of a load, narrow enough for a terminal.
func Overview(s *pooled.Sweep) *Table {
	op := s.Main()
	fields := slices.Concat(
		[]field{throughput(op), floor(s, op), median(metric.Median(op), op), figure(metric.Tail(op)), figure(metric.Failed(op)), shed(op), odds(s)},
		costs(op), []field{figure(metric.CPUMs(op)), figure(metric.Overruns).marked(lateHolds, (*pooled.Point).ManyOverruns)})
	for _, later := range seq.If(FollowedUp(s), s.Ops()[1:]...) {
		fields = append(fields, loneMedian(metric.Median(later).Headed(later.Name, "p50 ms"), later))
	}
	return build(s, append(fields, audit), append(fewSamples(s), costNotes(s)...)...)
}

// Speed returns the speed and the failures of the main operation, with their intervals.
func Speed(s *pooled.Sweep) *Table {
	op := s.Main()
	return build(s, []field{
		figure(metric.Completed(op)), throughput(op), anyInterval(metric.Throughput(op)),
		floor(s, op), median(metric.Median(op), op), anyInterval(metric.Median(op)), figure(metric.Tail(op)), anyInterval(metric.Tail(op)),
		figure(metric.Failed(op)), anyInterval(metric.Failed(op)), shed(op), odds(s), figure(metric.Spendable), audit,
	}, seq.If(s.Any(metric.Spendable.Notable), spendableNote)...)
}

// Costs returns what the main operation takes, with the intervals that repeats give.
func Costs(s *pooled.Sweep) *Table {
	op := s.Main()
	return build(s, append(costs(op), anyInterval(metric.KB(op)), figure(metric.CPUMs(op)), anyInterval(metric.CPUMs(op))), costNotes(s)...)
}

// FollowUp returns the figures of one of the other operations.
func FollowUp(s *pooled.Sweep, op pooled.Op) *Table {
	rate := op.Name + " /s: those that completed, over the time from the first start to the last end"
	if s.Cycles() != nil {
		rate += ", which in a cycle is taken as the window at least"
	}
	return build(s, slices.Concat(
		figures(metric.Completed(op), metric.Throughput(op)),
		[]field{loneMedian(metric.Median(op), op), anyInterval(metric.Median(op)), figure(metric.Slowest(op)), figure(metric.Failed(op)), anyInterval(metric.Failed(op))},
		costs(op), figures(metric.CPUMs(op))), rate)
}

// FollowedUp reports whether any point ran one of the other operations, or should have.
func FollowedUp(s *pooled.Sweep) bool {
	return s.Any(func(p *pooled.Point) bool {
		return slices.ContainsFunc(p.Operations[1:], func(o *pooled.Operation) bool { return o.Started > 0 || o.Skipped != nil })
	})
}

// Roles returns who carried the load of an operation, in a row for each point and role, or nil if no point measured that.
func Roles(s *pooled.Sweep, op pooled.Op) *Table {
	if bytesIn := metric.Roles(s)[0].Load(op)[0]; !s.Any(func(p *pooled.Point) bool { return bytesIn.Value(p) >= 0 }) {
		return nil
	}
	each := seq.Map(metric.Roles(s), func(role metric.Role) *Table {
		return build(s, append([]field{words("role", func(*pooled.Point) string { return role.Name })}, figures(role.Load(op)...)...))
	})
	t := &Table{Columns: each[0].Columns, Legend: each[0].Legend}
	for i := range s.Points {
		for j, one := range each {
			t.Rows = append(t.Rows, Row{Cells: one.Rows[i].Cells, NewGroup: i > 0 && j == 0})
		}
	}
	return t
}

// fewSamples points out the percentiles that rest on very few operations.
func fewSamples(s *pooled.Sweep) (notes []string) {
	few := func(ops []pooled.Op, enough int) bool {
		return s.Any(func(p *pooled.Point) bool {
			return slices.ContainsFunc(seq.Map(ops, p.Operation), func(o *pooled.Operation) bool { return o.Completed > 0 && o.Completed < enough })
		})
	}
	if few(s.Ops()[:1], 100) {
		notes = append(notes, "p99: where fewer than 100 "+s.Main().Plural()+" completed, it is the slowest of them")
	}
	if few(s.Ops()[1:], 3) {
		notes = append(notes, strings.Join(seq.Map(s.Ops()[1:], func(op pooled.Op) string { return op.Name }), ", ")+": where only 1 or 2 completed, the median is the faster of them")
	}
	return notes
}

// costNotes explains the column of repeats, and a CPU time that is missing or too low.
func costNotes(s *pooled.Sweep) (notes []string) {
	if s.Any(metric.Repeats(s.Main()).Notable) {
		notes = append(notes, "repeats: the part of the messages that are repeated requests and their answers")
	}
	if s.Any(func(p *pooled.Point) bool {
		return p.Main().Started > 0 && p.Params.Network.Cover > 0 && p.HasTimedFaults()
	}) {
		notes = append(notes, "CPU: not measured with both cover traffic and a timed fault, since the work on the fault's backlog cannot be told from cover")
	} else if !s.Payments() && s.Any(func(p *pooled.Point) bool {
		return len(p.Operations) > 1 && p.Main().MessagesPerOp > 0 && math.IsNaN(p.Main().CPUMsPerOp)
	}) {
		notes = append(notes, "CPU: not measured where operations of different kinds overlapped, since their work cannot be told apart")
	}
	if s.Any(func(p *pooled.Point) bool { return p.Main().CPUTooLow }) {
		notes = append(notes, "CPU: too low in a cycle that an older release ran, which checked no certificate for a genesis fund; run it again")
	}
	return notes
}

func throughput(op pooled.Op) field {
	return figure(metric.Throughput(op)).marked(drifting, (*pooled.Point).Drifted).marked(timedFaults, (*pooled.Point).HasTimedFaults).
		marked(skipped, wasSkipped(op)).marked(shortWindow, hasShortWindow)
}

// floor is a column only where the link delay was swept.
func floor(s *pooled.Sweep, op pooled.Op) field {
	return figure(metric.Floor(op)).onlyIf(func(p *pooled.Point) bool { return p.HasCosts() && slices.Contains(s.Keys, pooled.DelayKey) })
}

func shed(op pooled.Op) field {
	return figure(metric.Shed(op)).marked(overloaded, metric.Shed(op).Notable)
}

// odds shows the share that is predicted to fail. A payment's odds are those of a stall alone.
func odds(s *pooled.Sweep) field {
	if s.Payments() {
		return predicted("stall", "odds", metric.Failed(s.Main()))
	}
	return predicted("failed", "odds", metric.Failed(s.Main()))
}

func costs(op pooled.Op) []field {
	return figures(metric.Delays(op), metric.Messages(op), metric.Repeats(op), metric.KB(op))
}

func median(m metric.Metric, op pooled.Op) field {
	return figure(m).
		marked(allFailed, func(p *pooled.Point) bool { return p.Operation(op).Failed > 0 && p.Operation(op).Completed == 0 }).
		marked(hostBound, func(p *pooled.Point) bool { return p.Operation(op).HostBound })
}

// loneMedian carries the marks of an operation that has no other column beside it.
func loneMedian(m metric.Metric, op pooled.Op) field {
	return median(m, op).marked(skipped, wasSkipped(op)).
		marked(someFailed, func(p *pooled.Point) bool { return p.Operation(op).Failed > 0 && !p.Operation(op).MostFailed() })
}

func wasSkipped(op pooled.Op) func(*pooled.Point) bool {
	return func(p *pooled.Point) bool { return p.Operation(op).Skipped != nil }
}

var audit = field{Column: Column{Name: "audit", Words: true}, cell: func(p *pooled.Point) Cell {
	switch {
	case p.Trials == 0:
		return Cell{Text: format.Dash}
	case !p.Any(func(r experiment.Result) bool { return !diagnosis.NothingToAudit(&r) }):
		return Cell{format.Dash, unaudited.symbol}
	case !metric.AuditFailed(p):
		return Cell{Text: "ok"}
	case !p.Any(findings.Unexplained.Explains):
		return Cell{"breach", forgot.when(p.Any(findings.ByAmnesia.Explains)) + control.when(p.Any(findings.ByControl.Explains))}
	}
	return Cell{Text: "FAILED"}
}}
