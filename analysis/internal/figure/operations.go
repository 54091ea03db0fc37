package figure

import (
	"github.com/stealthdust/testbed/analysis/internal/chart"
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
		func(o *sweep.Operation) sweep.Estimate { return sweep.Estimate{Value: o.MessagesPerOp} },
	},
	{
		"bytes", "Bytes of each operation", "kB on the wire",
		"Everything on the wire, with relays, padding and cover.",
		func(o *sweep.Operation) sweep.Estimate { return sweep.Estimate{Value: o.KBPerOp()} },
	},
}

// operations sets the cost of settling and redeeming beside that of a payment.
func operations(g grid) Section {
	x := chart.Axis{Categories: true, Ticks: []chart.Tick{{Value: 0, Label: "pay"}, {Value: 1, Label: "settle"}, {Value: 2, Label: "redeem"}}}
	section := g.section("Settle and redeem")
	for _, m := range operationMetrics {
		c := g.chart(x, chart.Axis{Label: m.axis}, func(points []*sweep.Point) chart.Series {
			p, s := points[0], chart.Series{Shape: chart.Dots}
			for i, op := range []*sweep.Operation{&p.Pay, &p.Settle, &p.Redeem} {
				s.Points = append(s.Points, place(float64(i), m.of(op), p, op))
			}
			return s
		})
		if farApart(c.SpanY()) {
			c.Y = logarithmic(c.Y)
		}
		section.add(Figure{Name: m.name + "-by-operation", Title: m.title, Caption: m.caption, Chart: c})
	}
	return section
}
