package figure

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/table"
)

// maxSizeSettings bounds the rows of a plot of complexity.
const maxSizeSettings = 3

// complexity plots each operation's messages and bytes against n, on log-log axes.
func complexity(s *pooled.Sweep) Section {
	all := s.Sizes()
	if len(all) == 0 || s.Runs != nil && !overlaid(s) {
		return Section{}
	}
	load := s.FixedRates()
	g, x := gridOf(load, all, maxSizeSettings), newScale(load, pooled.SizeKey)
	if !x.axis.Log {
		x.axis = logarithmic(x.axis)
	}
	section := g.section("Growth with n")
	section.add(Figure{
		Name: "complexity-messages", Title: "Messages against n", Chart: g.byOperation(x, "Messages", (*pooled.Operation).Messages, true),
		Caption: "Protocol messages of one operation, with the exact counts among honest validators in pale. A gap is an operation that was skipped.",
	})
	section.add(Figure{
		Name: "complexity-bytes", Title: "Bytes against n", Chart: g.byOperation(x, "kB on the wire", (*pooled.Operation).KB, false),
		Caption: "Everything on the wire for one operation, with relays, padding and cover.",
	})
	section.Tables = []table.Table{table.Sizes(load)}
	if exponents := table.Exponents(s); exponents != nil {
		section.Tables = slices.Insert(section.Tables, 0, *exponents)
	}
	return section
}

// byOperation has a row of panels for each setting, with one for each operation that ran.
func (g grid) byOperation(x scale, label string, of func(*pooled.Operation) pooled.Estimate, predict bool) (all chart.Chart) {
	rows := make([][]chart.Panel, len(g.settings))
	for _, op := range pooled.Ops {
		all = g.chart(x.axis, logarithmic(chart.Axis{Label: label}), func(points []*pooled.Point) chart.Series {
			return x.placed(points, func(at float64, p *pooled.Point) chart.Point {
				return place(at, of(p.Operation(op)).Positive(), p, p.Operation(op))
			})
		})
		if least, greatest := all.SpanY(); least > greatest {
			continue
		}
		if predict {
			g.draw(all, func(points []*pooled.Point) chart.Series {
				return x.reference(points, "predicted", func(p *pooled.Point) float64 { return p.PredictedMessages(op) })
			})
		}
		for i, panel := range all.Panels {
			panel.Title = slices.Insert(panel.Title, 0, string(op))
			rows[i] = append(rows[i], panel)
		}
	}
	all.Panels = slices.Concat(rows...)
	return all
}
