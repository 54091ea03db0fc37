package figure

import (
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/trial/forecast"
)

// A metric is a figure of payments that is plotted against each swept key.
type metric struct {
	name, title, axis, caption string
	of                         func(*pooled.Point) pooled.Estimate
	// predicted, unless it is nil, is drawn under the figure, which is then a percentage.
	predicted func(*pooled.Point) forecast.Prediction
	// offered draws the offered rate too, and linear keeps the axis so however far apart the values are.
	offered, linear bool
	// timed is true of a latency, and traffic of messages and bytes.
	timed, traffic bool
}

var metrics = []metric{
	{
		name: "throughput", title: "Throughput", axis: "Payments per second", offered: true, linear: true,
		caption: "Completed payments only. Below saturation this follows the offered rate.",
		of:      (*pooled.Point).PerSecond,
	},
	{
		name: "latency-p50", title: "Median latency", axis: "Median latency (ms)", timed: true,
		caption: "Of completed payments. Bars are 95% intervals, and also cover the median of all, with the failed ones as the slowest.",
		of:      func(p *pooled.Point) pooled.Estimate { return p.Pay.MedianMs() },
	},
	{
		name: "latency-p99", title: "Tail latency", axis: "p99 latency (ms)", timed: true,
		caption: "The 99th percentile, which among fewer than 100 completed payments is the slowest. A 95% interval takes 368.",
		of:      func(p *pooled.Point) pooled.Estimate { return p.Pay.TailMs() },
	},
	{
		name: "failed", title: "Failed payments", axis: "Failed payments (%)", linear: true,
		caption:   "Rejected, timed out or not sent, which includes those that an overloaded system shed. Bars are 95% intervals. The prediction is the chance of a stall alone.",
		predicted: func(p *pooled.Point) forecast.Prediction { return p.Stall },
		of:        func(p *pooled.Point) pooled.Estimate { return p.Pay.FailedPercent() },
	},
	{
		name: "messages", title: "Messages", axis: "Messages per payment", traffic: true,
		caption: "Protocol messages, with repeated requests and their answers, and without relays.",
		of:      func(p *pooled.Point) pooled.Estimate { return p.Pay.Messages() },
	},
	{
		name: "bytes", title: "Bytes", axis: "kB per payment", traffic: true,
		caption: "Everything on the wire, with relays, padding and cover.",
		of:      func(p *pooled.Point) pooled.Estimate { return p.Pay.KB() },
	},
	{
		name: "cpu", title: "CPU time", axis: "CPU ms per payment",
		caption: "Of all nodes together. On the real clock it includes NATS, and falls as the rate rises.",
		of:      func(p *pooled.Point) pooled.Estimate { return p.Pay.CPUMs() },
	},
}

func metricsNamed(names ...string) (list []metric) {
	for _, name := range names {
		list = append(list, metrics[slices.IndexFunc(metrics, func(m metric) bool { return m.name == name })])
	}
	return list
}

// against plots every metric against one key. Against given rates, what max found is a line and no point.
func against(s *pooled.Sweep, key string) Section {
	var searches *pooled.Sweep
	if fixed := s.FixedRates(); key == pooled.RateKey && fixed != nil && slices.Contains(fixed.Keys, key) {
		s, searches = fixed, s.Searches()
	}
	g, x := newGrid(s, key), newScale(s, key)
	section := g.section(format.Title(key))
	for _, m := range metrics {
		c := m.chart(g, x)
		if searches != nil && m.timed {
			g.markSustained(&c, searches, m.of)
		}
		section.add(Figure{Name: by(m.name, key), Title: m.title, Caption: m.caption, Chart: c, against: format.Noun(key), traffic: m.traffic})
	}
	return section
}

func (m metric) chart(g grid, x scale) chart.Chart {
	c := g.chart(x.axis, chart.Axis{Label: m.axis}, func(points []*pooled.Point) chart.Series { return x.series(points, m.of) })
	switch {
	case m.predicted != nil:
		g.predict(c, x, m.predicted)
		capPercent(&c)
	case m.offered:
		for i, setting := range g.settings {
			c.Panels[i].Series = append(c.Panels[i].Series, slices.DeleteFunc(x.offered(setting), func(s chart.Series) bool { return !hasData(s) })...)
		}
	case m.timed && x.key == pooled.DelayKey:
		g.draw(c, func(points []*pooled.Point) chart.Series {
			return x.reference(points, "floor", (*pooled.Point).FloorMs)
		})
		c.Note = strings.TrimSpace(c.Note + " The floor is the links crossed, times their delay.")
	}
	if m.linear {
		return c
	}
	return fitted(c)
}

// offered draws the rates that the runs asked for. The rate max is no number, and leaves a gap.
func (x scale) offered(setting pooled.Setting) (lines []chart.Series) {
	s := chart.Series{Label: "Offered", Style: chart.Guide, Shape: chart.Level}
	if x.key != pooled.RateKey {
		for _, rate := range (&pooled.Sweep{Points: setting.Points}).Values(pooled.RateKey) {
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
