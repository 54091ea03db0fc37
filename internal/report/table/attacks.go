package table

import (
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/trial/forecast"
)

// Attacks returns the success rates of a sweep of attacks, beside the predicted ones.
func Attacks(s *pooled.Sweep) Table {
	success := func(p *pooled.Point) pooled.Estimate { return p.Attack.SuccessPercent() }
	fields := []field{
		text("won", "", func(p *pooled.Point) string {
			if p.Trials == 0 {
				return format.Dash
			}
			return fmt.Sprintf("%d of %d", p.Attack.Successes, p.Attack.Attempts)
		}),
		{Column{Name: "success"}, func(p *pooled.Point) Cell {
			return Cell{format.Percent(success(p).Value), hostBound.when(p.Pay.HostBound)}
		}},
		interval(success, format.Percent),
		predicted("predicted", "", func(p *pooled.Point) forecast.Prediction { return p.Attack.Predicted }),
	}
	if !slices.Contains(s.Keys, pooled.StrategyKey) {
		strategy := field{Column{Name: "strategy", Words: true}, func(p *pooled.Point) Cell { return Cell{Text: p.Value(pooled.StrategyKey).Label()} }}
		fields = slices.Insert(fields, 0, strategy)
	}
	if slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Attack.Guesses() }) {
		advantage := func(p *pooled.Point) pooled.Estimate { return p.Attack.Advantage() }
		fields = append(fields,
			text("blind", "guess", func(p *pooled.Point) string { return format.Percent(p.Attack.BlindPercent) }),
			text("advantage", "points", func(p *pooled.Point) string { return format.Points(advantage(p).Value) }),
			interval(advantage, format.Points))
	}
	if slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return !p.Audit.OK }) {
		fields = append(fields,
			counter("sellers", "unpaid", func(p *pooled.Point) uint64 { return uint64(p.Audit.SellersUnpaid) }),
			counter("money", "created", func(p *pooled.Point) uint64 { return p.Audit.Created }))
	}
	t := build(s, fields)
	t.Legend = append(t.Legend, s.Caveats()...)
	return t
}

// predicted marks a prediction that is not exact.
func predicted(name, unit string, of func(*pooled.Point) forecast.Prediction) field {
	return field{Column{Name: name, Unit: unit}, func(p *pooled.Point) Cell {
		kind := of(p).Kind
		return Cell{format.Chance(of(p).Chance), atLeast.when(kind == forecast.AtLeast) + atMost.when(kind == forecast.AtMost) + about.when(kind == forecast.About)}
	}}
}
