package figure

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A scale lays the values of a key along the X axis.
type scale struct {
	points pooled.Points
	key    string
	// values[i] stands at axis.Ticks[i].
	values []pooled.Value
	axis   chart.Axis
	shape  chart.Shape
}

func newScale(s *pooled.Sweep, key string) scale {
	x := scale{points: s.Points, key: key, values: s.Values(key), axis: chart.Axis{Label: format.Title(key)}, shape: chart.Line}
	x.axis.Ticks = seq.Map(x.values, func(v pooled.Value) chart.Tick { return chart.Tick{Value: v.Number(), Label: elide(v)} })
	if pooled.IsFaultKey(key) {
		x.axis = faultAxis(x.axis, x.values)
	}
	if slices.ContainsFunc(x.axis.Ticks, func(t chart.Tick) bool { return math.IsNaN(t.Value) }) {
		x.shape, x.axis.Categories = chart.Dots, true
		for i := range x.axis.Ticks {
			x.axis.Ticks[i].Value = float64(i)
			x.axis.Names = append(x.axis.Names, x.values[i].Label())
		}
	}
	if key == pooled.ProtocolKey && s.HasCases() { // Their names are too long for ticks.
		x.axis.Label = "Case, in the order of the legend"
		for i := range x.axis.Ticks {
			x.axis.Ticks[i].Label = ""
		}
	}
	// Times beside auto keep their own units, which are short. A bandwidth's would hide that it is for each second.
	if unit, _ := s.Unit(key); unit != "" && (!x.axis.Categories || key == pooled.BandwidthKey) {
		x.axis.Label += " (" + unit + ")"
		for i, v := range x.values {
			if math.IsNaN(v.Number()) {
				continue
			}
			if x.axis.Ticks[i].Label = strconv.FormatFloat(v.Number(), 'f', -1, 64); x.axis.Categories {
				x.axis.Names[i] = x.axis.Ticks[i].Label
			}
		}
	}
	if len(x.values) > 2 && farApart(x.axis.Ticks[0].Value, x.axis.Ticks[len(x.values)-1].Value) {
		x.axis = x.axis.Logarithmic()
	}
	return x
}

// faultAxis is one of numbers if the faults differ in size alone, and its key then has their time. Others
// are too long for ticks, and are numbered.
func faultAxis(axis chart.Axis, values []pooled.Value) chart.Axis {
	sized := chart.Axis{}
	var times []string
	for _, v := range values {
		size, when, _ := strings.Cut(v.Label(), " ")
		switch episodes := v.Episodes(); {
		case v.Text == noFault:
			sized.Ticks = append(sized.Ticks, chart.Tick{Label: "0"})
		case len(episodes) == 1 && episodes[0].Kind != experiment.BrokerRestart:
			sized.Ticks = append(sized.Ticks, chart.Tick{Value: float64(episodes[0].Validators) + episodes[0].Share, Label: size})
			times = append(times, when)
		}
	}
	if times = slices.Compact(times); len(sized.Ticks) == len(values) && len(times) == 1 {
		if sized.Label = axis.Label; times[0] != "" {
			sized.Key = "Each fault is " + times[0] + "."
		}
		return sized
	}
	var keys []string
	for i, v := range values {
		if tick := &axis.Ticks[i]; v.Text != noFault {
			number := fmt.Sprintf("(%d)", len(keys)+1)
			tick.Label, keys = number, append(keys, number+" "+tick.Label)
		}
	}
	axis.Key = strings.Join(keys, "; ") + "."
	return axis
}

const noFault = "none"

// series draws the points of one protocol at one setting, with a gap at each value that has none.
func (x scale) series(points pooled.Points, of func(*pooled.Point) pooled.Estimate) chart.Series {
	first := points[0]
	if first.Value(x.key).Ignored {
		return chart.Series{Label: " (any " + format.Symbol(x.key) + ")", Shape: chart.Horizontal, Points: []chart.Point{place(0, of(first), first)}}
	}
	own := x.points.In(first.Run)
	if first.Params.Case != "" {
		own = own.Of(first.Contender)
	}
	s, ofRun := chart.Series{Shape: x.shape}, own.Values(x.key)
	for i, v := range x.values {
		point := chart.Point{X: x.axis.Ticks[i].Value, Y: math.NaN()}
		for _, p := range seq.Filter(points, func(p *pooled.Point) bool { return p.Value(x.key).StandsFor(v) }) {
			point = place(point.X, of(p), p)
		}
		// A value that only another run or case has is no gap in this one.
		if slices.ContainsFunc(ofRun, func(own pooled.Value) bool { return own.StandsFor(v) }) {
			s.Points = append(s.Points, point)
		}
	}
	return s
}

// place puts an estimate of p's at x.
func place(x float64, e pooled.Estimate, p *pooled.Point) chart.Point {
	point := chart.Point{X: x, Y: e.Value, HostBound: e.HostBound, BeyondModel: p.BeyondModel, Predicted: e.Predicted}
	point.LowerBound, point.MostFailed, point.Unsteady = e.LowerBound, e.MostFailed, e.Unsteady()
	if e.Interval != nil {
		point.Low, point.High = e.Interval.Low, e.Interval.High
	}
	return point
}

// farApart reports whether the least value would look like zero on a linear axis up to the greatest.
func farApart(least, greatest float64) bool { return least > 0 && greatest > 30*least }

// fitted makes the Y axis logarithmic if its values are far apart.
func fitted(c chart.Chart) chart.Chart {
	if farApart(c.SpanY()) {
		c.Y = c.Y.Logarithmic()
	}
	return c
}

// capped ends an axis of percentages at 100 if its values come near.
func capped(c chart.Chart) chart.Chart {
	if _, greatest := c.SpanY(); greatest > 75 {
		c.Y.Top = 100
	}
	return c
}
