package figure

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// anonymity plots the advantage of the attacks that guess against the load that they ran under, beside what that load cost.
func anonymity(s *pooled.Sweep) Section {
	guessing := seq.Filter(s.Points, func(p *pooled.Point) bool { return p.Attack.Guesses() })
	part := s.Where(func(params experiment.Params) bool {
		return slices.ContainsFunc(guessing, func(p *pooled.Point) bool { return p.Params == params })
	})
	if part == nil || !slices.Contains(part.Keys, pooled.BackgroundKey) {
		return Section{}
	}
	g := newGrid(part, pooled.BackgroundKey)
	g.axis = chart.Axis{Label: format.Title(pooled.BackgroundKey), Measured: true} // Each series has rates of its own.
	against := func(on grid, m metric.Metric, y chart.Axis) chart.Chart {
		return on.chart(g.axis, y, func(points pooled.Points) chart.Series {
			return chart.Series{Points: seq.Map(points, func(p *pooled.Point) chart.Point { return place(p.Params.Adversary.Background, m.Read(p), p) })}
		})
	}
	all := against(g, metric.Advantage, chart.Axis{Label: "Advantage (percentage points)"})
	all.Y = all.Y.Spanning(all.SpanY()) // The costs have axes of their own.

	first := g
	first.settings = g.settings[:1]
	for _, m := range []metric.Metric{metric.BackgroundMedian, metric.BackgroundCPU} {
		c := against(first, m, chart.Axis{Label: m.Plot.Axis})
		if searches := s.Searches(); searches != nil && m.Kind == metric.Latency && !c.Empty() {
			first.markSustained(&c, searches, metric.Median(s.Main()))
		}
		all.Panels = append(all.Panels, alone(c, m.Plot.Title, "")...)
	}
	all.X = all.X.Spanning(all.SpanX())
	section := Section{Title: "Anonymity under load"}
	section.add(g, Figure{
		Name: by("advantage", pooled.BackgroundKey), Title: "The observer's advantage against load, and what each series costs", Chart: all,
		Caption: "The advantage is the share of the guesses that name a member, less that of a blind guess. Bars are 95% intervals. " +
			"The costs are those of the honest payments in the first panel, and an upright line is the highest rate that was sustained.",
	})
	return section
}
