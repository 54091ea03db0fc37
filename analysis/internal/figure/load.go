package figure

import (
	"cmp"
	"math"
	"slices"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
)

// latency draws a time of payments, and crosses the points where it tells of few. Against the offered rate those
// stand at the deadline, since the few that got through an overload would bend the curve down.
func (x scale) latency(points []*sweep.Point, of func(*sweep.Point) sweep.Estimate) chart.Series {
	return x.placed(points, func(at float64, p *sweep.Point) chart.Point {
		e := of(p)
		if p.Pay.MostFailed() && x.key == sweep.RateKey {
			e = sweep.Estimate{Value: milliseconds(p.Params.Load.Deadline)}
		}
		point := place(at, e, p, &p.Pay)
		point.MostFailed = p.Pay.MostFailed()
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
