package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// An operation picks a point's payments, settlements or redeems.
type operation func(*pooled.Point) *pooled.Operation

func pay(p *pooled.Point) *pooled.Operation    { return &p.Pay }
func settle(p *pooled.Point) *pooled.Operation { return &p.Settle }
func redeem(p *pooled.Point) *pooled.Operation { return &p.Redeem }

// Comparison returns the main figures, narrow enough for a terminal.
func Comparison(s *pooled.Sweep) Table {
	fields := slices.Concat([]field{throughput}, floor(s), []field{payMedian, tail, failed}, shed(s), []field{stall}, costs(s, pay), []field{cpu(pay)}, overruns(s))
	if FollowedUp(s) {
		fields = append(fields, median("settle", "p50 ms", settle), median("redeem", "p50 ms", redeem))
	}
	t := build(s, append(fields, audit))
	t.Legend = slices.Concat(t.Legend, fewSamples(s), costNotes(s))
	return t
}

// fewSamples owns up to the percentiles that are hardly any.
func fewSamples(s *pooled.Sweep) (notes []string) {
	few := func(op operation, enough int) bool {
		return slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return op(p).Completed > 0 && op(p).Completed < enough })
	}
	if few(pay, 100) {
		notes = append(notes, "p99: where fewer than 100 payments completed, it is the slowest of them")
	}
	if few(settle, 3) || few(redeem, 3) {
		notes = append(notes, "settle, redeem: where only 1 or 2 completed, the median is the faster of them")
	}
	return notes
}

// costNotes explains the column of repeats, and a CPU time that is missing or too low.
func costNotes(s *pooled.Sweep) (notes []string) {
	if repeats(s, pay) != nil {
		notes = append(notes, "repeats: the part of the messages that are repeated requests and their answers")
	}
	if slices.ContainsFunc(s.Points, func(p *pooled.Point) bool {
		return p.Pay.Started > 0 && p.Params.Network.Cover > 0 && p.HasTimedFaults()
	}) {
		notes = append(notes, "CPU: not measured with both cover traffic and a timed fault, since the work on the fault's backlog cannot be told from cover")
	}
	if slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Pay.CPUTooLow }) {
		notes = append(notes, "CPU: too low in a cycle that an older release ran, which checked no certificate for a genesis fund; run it again")
	}
	return notes
}

// FollowedUp reports whether any point settled or redeemed, or should have.
func FollowedUp(s *pooled.Sweep) bool {
	return slices.ContainsFunc(s.Points, func(p *pooled.Point) bool {
		return p.Settle.Started+p.Redeem.Started+len(p.Settle.Skipped)+len(p.Redeem.Skipped) > 0
	})
}

// Payments returns the speed and the failures of payments, with their intervals.
func Payments(s *pooled.Sweep) Table {
	return build(s, slices.Concat(
		[]field{done(pay), throughput}, anyInterval(s, (*pooled.Point).PerSecond, format.Number),
		floor(s), []field{payMedian}, anyInterval(s, func(p *pooled.Point) pooled.Estimate { return p.Pay.MedianMs() }, format.Number),
		[]field{tail}, anyInterval(s, func(p *pooled.Point) pooled.Estimate { return p.Pay.TailMs() }, format.Number),
		[]field{failed}, anyInterval(s, func(p *pooled.Point) pooled.Estimate { return p.Pay.FailedPercent() }, format.Percent),
		shed(s), []field{stall, audit},
	))
}

// PaymentCosts returns what a payment takes, with the intervals that repeats give.
func PaymentCosts(s *pooled.Sweep) Table {
	t := build(s, slices.Concat(
		costs(s, pay), anyInterval(s, func(p *pooled.Point) pooled.Estimate { return p.Pay.KB() }, format.Number),
		[]field{cpu(pay)}, anyInterval(s, func(p *pooled.Point) pooled.Estimate { return p.Pay.CPUMs() }, format.Number),
	))
	t.Legend = append(t.Legend, costNotes(s)...)
	return t
}

// floor is a column only where the link delay was swept.
func floor(s *pooled.Sweep) []field {
	if !slices.Contains(s.Keys, pooled.DelayKey) {
		return nil
	}
	return []field{text("floor", "ms", func(p *pooled.Point) string { return format.Number(p.FloorMs()) })}
}

// shed is a column only where some payment was.
func shed(s *pooled.Sweep) []field {
	some := func(p *pooled.Point) bool { return p.Pay.Shed > 0 }
	if !slices.ContainsFunc(s.Points, some) {
		return nil
	}
	share := text("shed", "", func(p *pooled.Point) string {
		return format.Percent(100 * float64(p.Pay.Shed) / float64(p.Pay.Started))
	})
	return []field{share.marked(overloaded, some)}
}

// overruns is a column only where many holds were.
func overruns(s *pooled.Sweep) []field {
	if !slices.ContainsFunc(s.Points, (*pooled.Point).ManyOverruns) {
		return nil
	}
	share := text("holds", "overrun", func(p *pooled.Point) string { return format.Percent(p.OverrunPercent()) })
	return []field{share.marked(lateHolds, (*pooled.Point).ManyOverruns)}
}

// Settlements returns the figures of settlements.
func Settlements(s *pooled.Sweep) Table { return build(s, followUp(s, settle)) }

// Redeems returns the figures of redeems.
func Redeems(s *pooled.Sweep) Table { return build(s, followUp(s, redeem)) }

func followUp(s *pooled.Sweep, op operation) []field {
	slowest := latency("max", "ms", op, (*pooled.Operation).SlowestMs)
	between := anyInterval(s, func(p *pooled.Point) pooled.Estimate { return op(p).MedianMs() }, format.Number)
	return slices.Concat([]field{done(op), median("p50", "ms", op)}, between, []field{slowest}, costs(s, op), []field{cpu(op)})
}

// Health returns what the gossip layer counted, and the transport if there was one.
func Health(s *pooled.Sweep) Table {
	fields := []field{
		text("hold", "ms", func(p *pooled.Point) string { return format.Number(p.HoldMs) }),
		counter("replies", "held", func(p *pooled.Point) uint64 { return p.Held }),
		counter("hold", "overruns", func(p *pooled.Point) uint64 { return p.Overruns }),
		text("repeats", "/payment", func(p *pooled.Point) string { return format.Count(p.Pay.RepeatsPerOp) }),
		counter("refused", "as bad", func(p *pooled.Point) uint64 { return p.Refused }),
	}
	if slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Shed > 0 }) {
		fields = append(fields, counter("shed", "as stale", func(p *pooled.Point) uint64 { return p.Shed }))
	}
	if s.Simulated() {
		return build(s, fields)
	}
	return build(s, append(fields,
		counter("frames", "dropped", func(p *pooled.Point) uint64 { return p.Dropped }).only(hasTransport),
		counter("broker", "cut-offs", func(p *pooled.Point) uint64 { return p.ServerCutoffs }).only(hasTransport),
		counter("connections", "lost", func(p *pooled.Point) uint64 { return p.Disconnects }).only(hasTransport),
	))
}

func hasRun(p *pooled.Point) bool { return p.Loaded > 0 }

// hasTransport reports whether the point ran a load or an attack over NATS.
func hasTransport(p *pooled.Point) bool { return hasRun(p) && p.Clock() != experiment.SimulatedClock }

var (
	throughput = field{Column{Name: "pay", Unit: "/s"}, func(p *pooled.Point) Cell {
		return Cell{format.Number(p.Throughput), saturated.when(p.Saturated()) + drifting.when(p.Drifted()) + timedFaults.when(p.Trials > 0 && p.HasTimedFaults()) +
			skipped.when(p.Pay.Skipped != nil) + shortWindow.when(p.Search.ShortWindow)}
	}}
	payMedian = medianOf("p50", "ms", pay)
	tail      = latency("p99", "ms", pay, (*pooled.Operation).TailMs)
	failed    = text("failed", "", func(p *pooled.Point) string { return format.Percent(p.Pay.FailedPercent().Value) })
	stall     = predicted("stall", "odds", func(p *pooled.Point) forecast.Prediction { return p.Stall })
	audit     = field{Column{Name: "audit", Words: true}, func(p *pooled.Point) Cell {
		switch {
		case p.Trials == 0:
			return Cell{Text: format.Dash}
		case p.Unaudited:
			return Cell{format.Dash, unaudited.symbol}
		case p.Audit.OK:
			return Cell{Text: "ok"}
		case !p.Unexplained:
			return Cell{"breach", forgot.symbol}
		}
		return Cell{Text: "FAILED"}
	}}
)

func costs(s *pooled.Sweep, op operation) []field {
	return slices.Concat(
		[]field{text("delays", "", func(p *pooled.Point) string { return format.Count(op(p).Delays) }), cost("msgs", "each", op, (*pooled.Operation).Messages, format.Count)},
		repeats(s, op), []field{cost("kB", "each", op, (*pooled.Operation).KB, format.Number)},
	)
}

// notableRepeats is the share of the messages from which repeats get a column.
const notableRepeats = 0.01

// repeats is a column only where they are notable.
func repeats(s *pooled.Sweep, op operation) []field {
	if !slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return op(p).RepeatsPerOp > notableRepeats*op(p).Messages().Value }) {
		return nil
	}
	return []field{text("repeats", "each", func(p *pooled.Point) string { return format.Count(op(p).RepeatsPerOp) })}
}

func cpu(op operation) field { return cost("CPU", "ms", op, (*pooled.Operation).CPUMs, format.Number) }

// cost shows a figure of an operation with its doubts.
func cost(name, unit string, op operation, of func(*pooled.Operation) pooled.Estimate, spell func(float64) string) field {
	return estimated(name, unit, func(p *pooled.Point) pooled.Estimate { return of(op(p)) }, spell)
}

// estimated shows any figure of a point with its doubts.
func estimated(name, unit string, of func(*pooled.Point) pooled.Estimate, spell func(float64) string) field {
	return field{Column{Name: name, Unit: unit}, func(p *pooled.Point) Cell { return doubted(of(p), spell) }}
}

func latency(name, unit string, op operation, of func(*pooled.Operation) pooled.Estimate) field {
	return cost(name, unit, op, of, format.Number)
}

func doubted(e pooled.Estimate, spell func(float64) string) Cell {
	if math.IsNaN(e.Value) {
		return Cell{Text: format.Dash}
	}
	return Cell{lowerBound.when(e.LowerBound) + spell(e.Value), mostFailed.when(e.MostFailed) + saturated.when(e.Saturated)}
}

func medianOf(name, unit string, op operation) field {
	return latency(name, unit, op, (*pooled.Operation).MedianMs).
		marked(allFailed, func(p *pooled.Point) bool { return op(p).Failed > 0 && op(p).Completed == 0 }).
		marked(hostBound, func(p *pooled.Point) bool { return op(p).HostBound })
}

// median carries the marks of an operation that has no other column beside it.
func median(name, unit string, op operation) field {
	return medianOf(name, unit, op).
		marked(skipped, func(p *pooled.Point) bool { return op(p).Skipped != nil }).
		marked(someFailed, func(p *pooled.Point) bool { return op(p).Failed > 0 && !op(p).MostFailed() })
}

func done(op operation) field {
	return text("completed", "", func(p *pooled.Point) string { return fmt.Sprintf("%d of %d", op(p).Completed, op(p).Started) }).only(hasRun)
}

func interval(of func(*pooled.Point) pooled.Estimate, spell func(float64) string) field {
	return text("95%", "interval", func(p *pooled.Point) string { return ends(of(p), spell) })
}

// anyInterval leaves the column out if it would be empty.
func anyInterval(s *pooled.Sweep, of func(*pooled.Point) pooled.Estimate, spell func(float64) string) []field {
	if !slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return of(p).Interval != nil }) {
		return nil
	}
	return []field{interval(of, spell)}
}

func ends(e pooled.Estimate, spell func(float64) string) string {
	if e.Interval == nil {
		return format.Dash
	}
	return spell(e.Interval.Low) + " to " + spell(e.Interval.High)
}

func counter(name, unit string, of func(*pooled.Point) uint64) field {
	return text(name, unit, func(p *pooled.Point) string { return strconv.FormatUint(of(p), 10) }).only(hasRun)
}

func text(name, unit string, of func(*pooled.Point) string) field {
	return field{Column{Name: name, Unit: unit}, func(p *pooled.Point) Cell { return Cell{Text: of(p)} }}
}
