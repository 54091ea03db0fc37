package figure

import (
	"slices"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/internal/trial/forecast"
)

// A metric is a figure of payments that is plotted against each swept key.
type metric struct {
	name, title, axis, caption string
	of                         func(*sweep.Point) sweep.Estimate
	// predicted, unless it is nil, is drawn under the figure, which is then a percentage.
	predicted func(*sweep.Point) forecast.Prediction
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
		caption:   "Rejected, timed out or not sent. Bars and bands are 95% intervals. The prediction is the chance of a stall alone.",
		predicted: func(p *sweep.Point) forecast.Prediction { return p.Stall },
		of:        func(p *sweep.Point) sweep.Estimate { return p.Pay.FailedPercent() },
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
		c := g.chart(x.axis, chart.Axis{Label: m.axis}, func(points []*sweep.Point) chart.Series { return x.series(points, m.of) })
		if m.predicted != nil {
			g.predict(c, x, m.predicted)
		}
		if m.offered {
			for i, setting := range g.settings {
				c.Panels[i].Series = append(c.Panels[i].Series, slices.DeleteFunc(x.offered(setting), func(s chart.Series) bool { return !hasData(s) })...)
			}
		}
		if !m.linear && farApart(c.SpanY()) {
			c.Y = logarithmic(c.Y)
		}
		section.add(Figure{Name: by(m.name, key), Title: m.title, Caption: m.caption, Chart: c})
	}
	return section
}

// offered draws the rates that the runs asked for. The rate max is no number, and leaves a gap.
func (x scale) offered(setting sweep.Setting) (lines []chart.Series) {
	s := chart.Series{Label: "Offered", Style: chart.Guide, Shape: chart.Level}
	if x.key != sweep.RateKey {
		for _, rate := range (&sweep.Sweep{Points: setting.Points}).Values(sweep.RateKey) {
			s.Points = []chart.Point{{Y: rate.Number()}}
			lines = append(lines, s)
		}
		return lines
	}
	s.Shape = chart.Line
	for i, v := range x.values {
		s.Points = append(s.Points, chart.Point{X: x.axis.Ticks[i].Value, Y: v.Number()})
	}
	return []chart.Series{s}
}
