package figure

import (
	"cmp"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// markSustained draws an upright line at each rate that a search found, in a chart against the offered rate. Ticks that
// are given grow to take the lines in.
func (g grid) markSustained(c *chart.Chart, searches *pooled.Sweep, of func(*pooled.Point) pooled.Estimate) {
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
				Label: label, Style: style, Shape: chart.Plumb, Points: []chart.Point{{X: rate, Y: of(p).Value}},
			})
			if ticks != nil && (rate < ticks[0].Value || rate > ticks[len(ticks)-1].Value) {
				ticks = append(ticks, chart.Tick{Value: rate, Label: format.Count(rate)})
				slices.SortFunc(ticks, func(a, b chart.Tick) int { return cmp.Compare(a.Value, b.Value) })
			}
		}
	}
	if c.X.Ticks = ticks; ticks != nil && !c.X.Log && farApart(ticks[0].Value, ticks[len(ticks)-1].Value) {
		c.X = logarithmic(c.X)
	}
}

// loadCurve draws the latency at each rate that a search tried. No list of rates could find every protocol's knee
// as the probes do. s may be nil.
func loadCurve(s *pooled.Sweep) Section {
	if s == nil {
		return Section{}
	}
	g := newGrid(s, pooled.ProtocolKey)
	g.notes = slices.DeleteFunc(g.notes, func(note string) bool { return note == ratesDiffer })
	g.notes = append(g.notes, "No rate beyond an upright line was sustained.")
	c := g.chart(logarithmic(chart.Axis{Label: format.Title(pooled.RateKey)}), chart.Axis{Label: "Median latency (ms)"}, func(points []*pooled.Point) chart.Series {
		return chart.Series{Points: probed(points[0])}
	})
	g.markSustained(&c, s, func(p *pooled.Point) pooled.Estimate { return p.Pay.MedianMs() })
	if least, greatest := c.SpanY(); greatest > 5*least {
		c.Y = logarithmic(c.Y)
	}
	section := g.section("Latency up to saturation")
	section.add(Figure{
		Name: "latency-p50-by-probe", Title: "Median latency at each rate that a search tried", Chart: c,
		Caption: "Each point is one run, the last at its rate in the median repeat.",
	})
	return section
}

// probed returns a point for each rate of a search, in ascending order.
func probed(p *pooled.Point) (points []chart.Point) {
	for _, probe := range slices.Backward(p.Search.Probes) {
		point := place(float64(probe.Rate), pooled.ProbeMs(probe), p, &p.Pay)
		point.HostBound, point.Unsteady = p.Search.HostBound, !probe.Sustained
		if point.Y > 0 && !slices.ContainsFunc(points, func(later chart.Point) bool { return later.X == point.X }) {
			points = append(points, point)
		}
	}
	slices.SortFunc(points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) })
	return points
}
