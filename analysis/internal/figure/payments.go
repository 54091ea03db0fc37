package figure

import (
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
)

// A metric is a figure of payments that is plotted against each swept key.
type metric struct {
	name, title, axis, caption string
	of                         func(*sweep.Point) sweep.Estimate
	// offered draws the offered rate too, and linear keeps the axis so however far apart the values are.
	offered, linear bool
}

var metrics = []metric{
	{
		name: "throughput", title: "Throughput", axis: "Payments per second", offered: true, linear: true,
		caption: "Completed payments only. Below saturation this follows the offered rate.",
		of:      func(p *sweep.Point) sweep.Estimate { return sweep.Estimate{Value: p.Throughput} },
	},
	{
		name: "latency-p50", title: "Median latency", axis: "Median latency (ms)",
		caption: "Of completed payments. Bars and bands are 95% intervals.",
		of:      func(p *sweep.Point) sweep.Estimate { return p.Pay.MedianMs() },
	},
	{
		name: "latency-p99", title: "Tail latency", axis: "p99 latency (ms)",
		caption: "The 99th percentile, which among fewer than 100 completed payments is the slowest.",
		of:      func(p *sweep.Point) sweep.Estimate { return sweep.Estimate{Value: p.Pay.LatencyMs.P99} },
	},
	{
		name: "failed", title: "Failed payments", axis: "Failed payments (%)", linear: true,
		caption: "Rejected, timed out or not sent. Bars and bands are 95% intervals.",
		of:      func(p *sweep.Point) sweep.Estimate { return p.Pay.FailedPercent() },
	},
	{
		name: "messages", title: "Messages", axis: "Messages per payment",
		caption: "Protocol messages, without relays and repeats.",
		of:      func(p *sweep.Point) sweep.Estimate { return sweep.Estimate{Value: p.Pay.MessagesPerOp} },
	},
	{
		name: "bytes", title: "Bytes", axis: "kB per payment",
		caption: "Everything on the wire, with relays, padding and cover.",
		of:      func(p *sweep.Point) sweep.Estimate { return sweep.Estimate{Value: p.Pay.KBPerOp()} },
	},
}

// against plots every metric against one key.
func against(s *sweep.Sweep, key string) Section {
	g, x := newGrid(s, key), newScale(s, key)
	section := g.section(format.Title(key))
	for _, m := range metrics {
		c := g.chart(x.axis, chart.Axis{Label: m.axis}, func(points []*sweep.Point) chart.Series { return x.series(points, m) })
		if m.offered {
			for i, setting := range g.settings {
				c.Panels[i].Series = append(c.Panels[i].Series, x.offered(setting))
			}
		}
		if !m.linear && farApart(c.SpanY()) {
			c.Y = logarithmic(c.Y)
		}
		name := m.name + "-by-" + strings.ReplaceAll(key, ".", "-")
		section.add(Figure{Name: name, Title: m.title, Caption: m.caption, Chart: c})
	}
	return section
}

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
func (x scale) series(points []*sweep.Point, m metric) chart.Series {
	if p := points[0]; p.Params.Ignores(x.key) {
		return chart.Series{
			Label:  " (any " + format.Symbol(x.key) + ")",
			Shape:  chart.Level,
			Points: []chart.Point{place(0, m.of(p), p, &p.Pay)},
		}
	}
	s := chart.Series{Shape: x.shape}
	for _, tick := range x.axis.Ticks {
		s.Points = append(s.Points, chart.Point{X: tick.Value, Y: math.NaN()})
	}
	for _, p := range points {
		at := &s.Points[slices.Index(x.values, p.Value(x.key))]
		*at = place(at.X, m.of(p), p, &p.Pay)
	}
	return s
}

// offered draws the rate that the experiment asked for.
func (x scale) offered(setting sweep.Setting) chart.Series {
	s := chart.Series{Label: "Offered", Style: chart.Guide, Shape: chart.Level}
	if x.key != "load.rate" {
		s.Points = []chart.Point{{Y: float64(setting.Points[0].Params.Load.Rate)}}
		return s
	}
	s.Shape = chart.Line
	for i, v := range x.values {
		s.Points = append(s.Points, chart.Point{X: x.axis.Ticks[i].Value, Y: v.Number()})
	}
	return s
}
