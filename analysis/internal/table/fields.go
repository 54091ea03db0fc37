package table

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/internal/trial/forecast"
)

// An operation picks a point's payments, settlements or redeems.
type operation func(*sweep.Point) *sweep.Operation

func pay(p *sweep.Point) *sweep.Operation    { return &p.Pay }
func settle(p *sweep.Point) *sweep.Operation { return &p.Settle }
func redeem(p *sweep.Point) *sweep.Operation { return &p.Redeem }

// Comparison returns the main figures, narrow enough for a terminal.
func Comparison(s *sweep.Sweep) Table {
	fields := slices.Concat([]field{throughput}, floor(s), []field{payMedian, tail, failed}, shed(s), []field{stall}, costs(pay), []field{cpu(pay)})
	if FollowedUp(s) {
		fields = append(fields, median("settle", "p50 ms", settle), median("redeem", "p50 ms", redeem))
	}
	return build(s, append(fields, audit))
}

// FollowedUp reports whether any point settled or redeemed, or should have.
func FollowedUp(s *sweep.Sweep) bool {
	return slices.ContainsFunc(s.Points, func(p *sweep.Point) bool {
		return p.Settle.Started+p.Redeem.Started+len(p.Settle.Skipped)+len(p.Redeem.Skipped) > 0
	})
}

// Payments returns the speed and the failures of payments, with their intervals.
func Payments(s *sweep.Sweep) Table {
	return build(s, slices.Concat(
		[]field{done(pay), throughput}, anyInterval(s, (*sweep.Point).PerSecond, format.Number),
		floor(s), []field{payMedian}, anyInterval(s, func(p *sweep.Point) sweep.Estimate { return p.Pay.MedianMs() }, format.Number),
		[]field{tail}, anyInterval(s, func(p *sweep.Point) sweep.Estimate { return p.Pay.TailMs() }, format.Number),
		[]field{failed}, anyInterval(s, func(p *sweep.Point) sweep.Estimate { return p.Pay.FailedPercent() }, format.Percent),
		shed(s), []field{stall, audit},
	))
}

// PaymentCosts returns what a payment takes, with the intervals that repeats give.
func PaymentCosts(s *sweep.Sweep) Table {
	return build(s, slices.Concat(
		costs(pay), anyInterval(s, func(p *sweep.Point) sweep.Estimate { return p.Pay.KB() }, format.Number),
		[]field{cpu(pay)}, anyInterval(s, func(p *sweep.Point) sweep.Estimate { return p.Pay.CPUMs() }, format.Number),
	))
}

// floor is a column only where the link delay was swept.
func floor(s *sweep.Sweep) []field {
	if !slices.Contains(s.Keys, sweep.DelayKey) {
		return nil
	}
	return []field{text("floor", "ms", func(p *sweep.Point) string { return format.Number(p.FloorMs()) })}
}

// shed is a column only where some payment was.
func shed(s *sweep.Sweep) []field {
	some := func(p *sweep.Point) bool { return p.Pay.Shed > 0 }
	if !slices.ContainsFunc(s.Points, some) {
		return nil
	}
	share := text("shed", "", func(p *sweep.Point) string { return format.Percent(100 * float64(p.Pay.Shed) / float64(p.Pay.Started)) })
	return []field{share.marked(overloaded, some)}
}

// Settlements returns the figures of settlements.
func Settlements(s *sweep.Sweep) Table { return build(s, followUp(s, settle)) }

// Redeems returns the figures of redeems.
func Redeems(s *sweep.Sweep) Table { return build(s, followUp(s, redeem)) }

func followUp(s *sweep.Sweep, op operation) []field {
	slowest := text("max", "ms", func(p *sweep.Point) string { return format.Number(op(p).LatencyMs.Max) })
	between := anyInterval(s, func(p *sweep.Point) sweep.Estimate { return op(p).MedianMs() }, format.Number)
	return slices.Concat([]field{done(op), median("p50", "ms", op)}, between, []field{slowest}, costs(op), []field{cpu(op)})
}

// Health returns what the gossip layer counted, and the transport if there was one.
func Health(s *sweep.Sweep) Table {
	fields := []field{
		text("hold", "ms", func(p *sweep.Point) string { return format.Number(p.HoldMs) }),
		counter("replies", "held", func(p *sweep.Point) uint64 { return p.Held }),
		counter("hold", "overruns", func(p *sweep.Point) uint64 { return p.Overruns }),
		text("repeats", "/payment", func(p *sweep.Point) string { return format.Count(p.Pay.RepeatsPerOp) }),
		counter("refused", "as bad", func(p *sweep.Point) uint64 { return p.Refused }),
	}
	if slices.ContainsFunc(s.Points, func(p *sweep.Point) bool { return p.Shed > 0 }) {
		fields = append(fields, counter("shed", "as stale", func(p *sweep.Point) uint64 { return p.Shed }))
	}
	if s.Simulated() {
		return build(s, fields)
	}
	return build(s, append(fields,
		counter("frames", "dropped", func(p *sweep.Point) uint64 { return p.Dropped }),
		counter("broker", "cut-offs", func(p *sweep.Point) uint64 { return p.ServerCutoffs }),
		counter("connections", "lost", func(p *sweep.Point) uint64 { return p.Disconnects }),
	))
}

var (
	throughput = field{Column{Name: "pay", Unit: "/s"}, func(p *sweep.Point) Cell {
		return Cell{format.Number(p.Throughput), drifting.when(p.Unsteady()) + timedFaults.when(p.Trials > 0 && p.HasTimedFaults()) + skipped.when(p.Pay.Skipped != nil)}
	}}
	payMedian = field{Column{Name: "p50", Unit: "ms"}, func(p *sweep.Point) Cell {
		return Cell{format.Number(p.Pay.LatencyMs.P50), hostBound.when(p.Pay.HostBound) + mostFailed.when(p.Pay.Completed > 0 && p.Pay.MostFailed())}
	}}
	tail   = text("p99", "ms", func(p *sweep.Point) string { return format.Number(p.Pay.LatencyMs.P99) })
	failed = text("failed", "", func(p *sweep.Point) string { return format.Percent(p.Pay.FailedPercent().Value) })
	stall  = predicted("stall", "odds", func(p *sweep.Point) forecast.Prediction { return p.Stall })
	audit  = field{Column{Name: "audit", Words: true}, func(p *sweep.Point) Cell {
		switch {
		case p.Trials == 0:
			return Cell{Text: format.Dash}
		case p.Audit.OK:
			return Cell{Text: "ok"}
		case !p.Unexplained:
			return Cell{"breach", forgot.symbol}
		}
		return Cell{Text: "FAILED"}
	}}
)

func costs(op operation) []field {
	return []field{
		text("delays", "", func(p *sweep.Point) string { return format.Count(op(p).Delays) }),
		text("msgs", "each", func(p *sweep.Point) string { return format.Count(op(p).MessagesPerOp) }),
		text("kB", "each", func(p *sweep.Point) string { return format.Number(op(p).KBPerOp()) }),
	}
}

func cpu(op operation) field {
	return text("CPU", "ms", func(p *sweep.Point) string { return format.Number(op(p).CPUMsPerOp) })
}

// median carries the marks of an operation whose failed share has no column beside it.
func median(name, unit string, op operation) field {
	return field{Column{Name: name, Unit: unit}, func(p *sweep.Point) Cell {
		o := op(p)
		return Cell{format.Number(o.LatencyMs.P50), hostBound.when(o.HostBound) + skipped.when(o.Skipped != nil) + someFailed.when(o.Failed > 0)}
	}}
}

func done(op operation) field {
	return text("completed", "", func(p *sweep.Point) string {
		if p.Trials == 0 {
			return format.Dash
		}
		return fmt.Sprintf("%d of %d", op(p).Completed, op(p).Started)
	})
}

func interval(of func(*sweep.Point) sweep.Estimate, spell func(float64) string) field {
	return text("95%", "interval", func(p *sweep.Point) string { return ends(of(p), spell) })
}

// anyInterval leaves the column out if it would be empty.
func anyInterval(s *sweep.Sweep, of func(*sweep.Point) sweep.Estimate, spell func(float64) string) []field {
	if !slices.ContainsFunc(s.Points, func(p *sweep.Point) bool { return of(p).Interval != nil }) {
		return nil
	}
	return []field{interval(of, spell)}
}

func ends(e sweep.Estimate, spell func(float64) string) string {
	if e.Interval == nil {
		return format.Dash
	}
	return spell(e.Interval.Low) + " to " + spell(e.Interval.High)
}

func counter(name, unit string, of func(*sweep.Point) uint64) field {
	return text(name, unit, func(p *sweep.Point) string {
		if p.Trials == 0 {
			return format.Dash
		}
		return strconv.FormatUint(of(p), 10)
	})
}

func text(name, unit string, of func(*sweep.Point) string) field {
	return field{Column{Name: name, Unit: unit}, func(p *sweep.Point) Cell { return Cell{Text: of(p)} }}
}
