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
	"github.com/stealthdust/testbed/internal/report/table"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A scale lays the values of a key along the X axis.
type scale struct {
	sweep *pooled.Sweep
	key   string
	// values[i] stands at axis.Ticks[i].
	values []pooled.Value
	axis   chart.Axis
	shape  chart.Shape
}

func newScale(s *pooled.Sweep, key string) scale {
	x := scale{sweep: s, key: key, values: s.Values(key), axis: chart.Axis{Label: format.Title(key)}, shape: chart.Line}
	for _, v := range x.values {
		x.axis.Ticks = append(x.axis.Ticks, chart.Tick{Value: v.Number(), Label: elide(v)})
	}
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
	// Times beside auto keep their own units, which are short. A bandwidth's would hide that it is for each second.
	if unit, _ := table.Unit(key); unit != "" && (!x.axis.Categories || key == pooled.BandwidthKey) {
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
		x.axis = logarithmic(x.axis)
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
func (x scale) series(points []*pooled.Point, of func(*pooled.Point) pooled.Estimate) chart.Series {
	return x.placed(points, func(at float64, p *pooled.Point) chart.Point { return place(at, of(p), p, &p.Pay) })
}

func (x scale) placed(points []*pooled.Point, put func(at float64, p *pooled.Point) chart.Point) chart.Series {
	if p := points[0]; p.Value(x.key).Ignored {
		return chart.Series{
			Label:  " (any " + format.Symbol(x.key) + ")",
			Shape:  chart.Level,
			Points: []chart.Point{put(0, p)},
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
				s.Points[i] = put(s.Points[i].X, p)
			}
		}
	}
	if run := points[0].Run; run != nil { // A value that only another run has is no gap in this one.
		own := x.sweep.ValuesIn(run, x.key)
		s.Points = slices.DeleteFunc(s.Points, func(p chart.Point) bool {
			v := x.values[slices.IndexFunc(x.axis.Ticks, func(t chart.Tick) bool { return t.Value == p.X })]
			return !slices.ContainsFunc(own, func(o pooled.Value) bool { return o.StandsFor(v) })
		})
	}
	return s
}
