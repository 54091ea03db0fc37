package figure

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
)

// A scale lays the values of a key along the X axis.
type scale struct {
	key string
	// values[i] stands at axis.Ticks[i].
	values []sweep.Value
	axis   chart.Axis
	shape  chart.Shape
}

func newScale(s *sweep.Sweep, key string) scale {
	x := scale{key: key, values: s.Values(key), axis: chart.Axis{Label: format.Title(key)}, shape: chart.Line}
	if slices.ContainsFunc(x.values, func(v sweep.Value) bool { return math.IsNaN(v.Number()) }) {
		x.shape, x.axis.Categories = chart.Dots, true
	}
	for i, v := range x.values {
		tick := chart.Tick{Value: v.Number(), Label: elide(v.Label())}
		if x.shape == chart.Dots {
			tick.Value = float64(i)
		}
		x.axis.Ticks = append(x.axis.Ticks, tick)
	}
	if len(x.values) > 2 && farApart(x.axis.Ticks[0].Value, x.axis.Ticks[len(x.values)-1].Value) {
		x.axis = logarithmic(x.axis)
	}
	return x
}

// series draws the points of one protocol at one setting, with a gap at each value that has none.
func (x scale) series(points []*sweep.Point, of func(*sweep.Point) sweep.Estimate) chart.Series {
	if p := points[0]; p.Value(x.key).Ignored {
		return chart.Series{
			Label:  " (any " + format.Symbol(x.key) + ")",
			Shape:  chart.Level,
			Points: []chart.Point{place(0, of(p), p, &p.Pay)},
		}
	}
	s := chart.Series{Shape: x.shape}
	for _, tick := range x.axis.Ticks {
		s.Points = append(s.Points, chart.Point{X: tick.Value, Y: math.NaN()})
	}
	for _, p := range points {
		own := p.Value(x.key)
		for i, v := range x.values {
			if own.StandsFor(v) {
				s.Points[i] = place(s.Points[i].X, of(p), p, &p.Pay)
			}
		}
	}
	return s
}
