package figure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

var operationMetrics = []struct {
	name, title, axis, caption string
	of                         func(*pooled.Operation) pooled.Estimate
}{
	{
		"latency", "Median latency of each operation", "Median latency (ms)",
		"Of those that completed, with a 95% interval where at least 6 did.",
		(*pooled.Operation).MedianMs,
	},
	{
		"messages", "Messages of each operation", "Messages",
		"Protocol messages, with repeated requests and their answers, and without relays.",
		(*pooled.Operation).Messages,
	},
	{
		"bytes", "Bytes of each operation", "kB on the wire",
		"Everything on the wire, with relays, padding and cover.",
		(*pooled.Operation).KB,
	},
}

func operationAxis() chart.Axis {
	axis := chart.Axis{Categories: true}
	for i, op := range pooled.Ops {
		axis.Ticks = append(axis.Ticks, chart.Tick{Value: float64(i), Label: string(op)})
	}
	return axis
}

// operations sets the cost of settling and redeeming beside that of a payment.
func operations(g grid) Section {
	g.notes = slices.Concat(g.notes, skipped(g))
	section := g.section("Settle and redeem")
	for _, m := range operationMetrics {
		c := g.chart(operationAxis(), chart.Axis{Label: m.axis}, func(points []*pooled.Point) chart.Series {
			p, s := points[0], chart.Series{Shape: chart.Dots}
			for i, name := range pooled.Ops {
				op := p.Operation(name)
				s.Points = append(s.Points, place(float64(i), m.of(op), p, op))
			}
			return s
		})
		section.add(Figure{Name: m.name + "-by-operation", Title: m.title, Caption: m.caption, Chart: fitted(c)})
	}
	return section
}

// skipped explains the gaps where an operation was asked for and none was started. It names panels unless all have the gap.
func skipped(g grid) (notes []string) {
	var gaps []string
	panels := map[string][]string{}
	for _, setting := range g.settings {
		for _, p := range setting.Points {
			label, _ := identify(g.sweep, p)
			for _, name := range pooled.Ops {
				if op := p.Operation(name); op.Started > 0 || op.Skipped == nil {
					continue
				}
				gap := fmt.Sprintf("Skipped: %s (%s)", name, label)
				if panels[gap] == nil {
					gaps = append(gaps, gap)
				}
				panels[gap] = append(panels[gap], strings.Join(phrases(setting.Values, g.common), ", "))
			}
		}
	}
	for _, gap := range gaps {
		if at := panels[gap]; len(at) < len(g.settings) {
			gap += " at " + strings.Join(at, "; ")
		}
		notes = append(notes, gap+".")
	}
	return notes
}
