package figure

import (
	"cmp"
	"math"
	"slices"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
)

// series crosses the points where most payments failed, whose times and costs would pass for good ones. Against the
// offered rate such a latency stands at the deadline, since the few that got through would bend the curve down.
func (m metric) series(x scale, points []*sweep.Point) chart.Series {
	return x.placed(points, func(at float64, p *sweep.Point) chart.Point {
		e := m.of(p)
		if p.Pay.MostFailed() && m.timed && x.key == sweep.RateKey {
			e = sweep.Estimate{Value: milliseconds(p.Params.Load.Deadline)}
		}
		point := place(at, e, p, &p.Pay)
		point.MostFailed = p.Pay.MostFailed() && !m.offered && m.predicted == nil
		return point
	})
}

// markSustained draws an upright line at each rate that a search found, in a chart against the offered rate.
func (g grid) markSustained(c *chart.Chart, searches *sweep.Sweep, of func(*sweep.Point) sweep.Estimate) {
	c.X.Ticks = slices.Clone(c.X.Ticks)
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
			if rate < c.X.Ticks[0].Value || rate > c.X.Ticks[len(c.X.Ticks)-1].Value {
				c.X.Ticks = append(c.X.Ticks, chart.Tick{Value: rate, Label: format.Count(rate)})
				slices.SortFunc(c.X.Ticks, func(a, b chart.Tick) int { return cmp.Compare(a.Value, b.Value) })
			}
		}
	}
}
