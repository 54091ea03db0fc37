package figure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
)

var operationMetrics = []struct {
	name, title, axis, caption string
	of                         func(*sweep.Operation) sweep.Estimate
}{
	{
		"latency", "Median latency of each operation", "Median latency (ms)",
		"Of those that completed, with a 95% interval where at least 6 did.",
		(*sweep.Operation).MedianMs,
	},
	{
		"messages", "Messages of each operation", "Messages",
		"Protocol messages, without relays and repeats.",
		(*sweep.Operation).Messages,
	},
	{
		"bytes", "Bytes of each operation", "kB on the wire",
		"Everything on the wire, with relays, padding and cover.",
		(*sweep.Operation).KB,
	},
}

func operationAxis() chart.Axis {
	axis := chart.Axis{Categories: true}
	for i, op := range sweep.Ops {
		axis.Ticks = append(axis.Ticks, chart.Tick{Value: float64(i), Label: string(op)})
	}
	return axis
}

// operations sets the cost of settling and redeeming beside that of a payment.
func operations(g grid) Section {
	g.notes = slices.Concat(g.notes, skipped(g))
	section := g.section("Settle and redeem")
	for _, m := range operationMetrics {
		c := g.chart(operationAxis(), chart.Axis{Label: m.axis}, func(points []*sweep.Point) chart.Series {
			p, s := points[0], chart.Series{Shape: chart.Dots}
			for i, name := range sweep.Ops {
				op := p.Operation(name)
				s.Points = append(s.Points, place(float64(i), m.of(op), p, op))
			}
			return s
		})
		section.add(Figure{Name: m.name + "-by-operation", Title: m.title, Caption: m.caption, Chart: fitted(c)})
	}
	return section
}

// skipped explains the gaps where an operation was asked for and none was started.
func skipped(g grid) (notes []string) {
	var gaps []string
	for _, setting := range g.settings {
		for _, p := range setting.Points {
			for _, name := range sweep.Ops {
				op, gap := p.Operation(name), fmt.Sprintf("%s, %s", format.Protocol(p.Params.Protocol), name)
				if op.Started == 0 && op.Skipped != nil && !slices.Contains(gaps, gap) {
					gaps = append(gaps, gap)
				}
			}
		}
	}
	if gaps == nil {
		return nil
	}
	return []string{"Skipped where there is no point: " + strings.Join(gaps, "; ") + "."}
}
