package figure

import (
	"cmp"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// sustained plots what a sweep of searches found against each of its keys.
func sustained(s *pooled.Sweep) Section {
	section := Section{Title: "Highest sustained rate"}
	for _, key := range axes(s) {
		g, m := newGrid(s, key), metric.Sustained(s.Main())
		section.add(g, g.figure("", m, g.measured(m)))
	}
	return section
}

// markSustained draws an upright line at each rate that a search found, in a chart against the offered rate. Ticks that
// are given grow to take the lines in.
func (g grid) markSustained(c *chart.Chart, searches *pooled.Sweep, m metric.Metric) {
	ticks := slices.Clone(c.X.Ticks)
	for i, setting := range g.settings {
		for _, p := range searches.Points {
			rate := p.Search.Sustained().Value
			if math.IsNaN(rate) || !setting.Admits(p) {
				continue
			}
			label, style := identify(g.sweep, p)
			if label += ", sustained"; len(g.settings) == 1 {
				label += " " + format.Count(rate)
			}
			if p.Search.HostBound {
				label += " (host-bound)"
			}
			c.Panels[i].Series = append(c.Panels[i].Series, chart.Series{
				Label: label, Style: style, Shape: chart.Vertical, Points: []chart.Point{{X: rate, Y: m.Value(p)}},
			})
			if ticks != nil && (rate < ticks[0].Value || rate > ticks[len(ticks)-1].Value) {
				ticks = append(ticks, chart.Tick{Value: rate, Label: format.Count(rate)})
				slices.SortFunc(ticks, func(a, b chart.Tick) int { return cmp.Compare(a.Value, b.Value) })
			}
		}
	}
	if c.X.Ticks = ticks; ticks != nil && !c.X.Log && farApart(ticks[0].Value, ticks[len(ticks)-1].Value) {
		c.X = c.X.Logarithmic()
	}
}

// loadCurve draws the latency at each rate that a search tried. No list of rates could find every protocol's knee
// as the probes do. s may be nil.
func loadCurve(s *pooled.Sweep) Section {
	if s == nil {
		return Section{}
	}
	g, median := newGrid(s, pooled.ProtocolKey), metric.Median(s.Main())
	g.notes = append(seq.Without(g.notes, ratesDiffer), "No rate beyond an upright line was sustained.")
	c := g.chart(chart.Axis{Label: format.Title(pooled.RateKey)}.Logarithmic(), chart.Axis{Label: median.Plot.Axis}, func(points pooled.Points) chart.Series {
		return chart.Series{Points: probed(points[0])}
	})
	g.markSustained(&c, s, median)
	if least, greatest := c.SpanY(); greatest > 5*least {
		c.Y = c.Y.Logarithmic()
	}
	section := Section{Title: "Latency up to saturation"}
	section.add(g, Figure{
		Name: "latency-p50-by-probe", Title: "Median latency at each rate that a search tried", Chart: c,
		Caption: "Each point is one run, the last at its rate in the median repeat.",
	})
	return section
}

// probed returns a point for each rate of a search, in ascending order.
func probed(p *pooled.Point) (points []chart.Point) {
	for _, probe := range slices.Backward(p.Search.Probes) {
		point := place(float64(probe.Rate), pooled.ProbeMs(probe), p)
		point.HostBound, point.Unsteady = p.Search.HostBound, !probe.Sustained
		if point.Y > 0 && !slices.ContainsFunc(points, func(later chart.Point) bool { return later.X == point.X }) {
			points = append(points, point)
		}
	}
	slices.SortFunc(points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
	return points
}
