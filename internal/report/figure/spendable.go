package figure

import (
	"cmp"
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// spendable plots the median latency against the share of a fund that can be spent, if contenders differ in that. One that
// can trade the two with a key of its own is a curve.
func spendable(load *pooled.Sweep) Section {
	s := load.FixedRates()
	if s == nil || !s.Unequal() {
		return Section{}
	}
	panels, key := *s, tradingKey(s)
	panels.Keys = seq.Without(s.Keys, key)
	g, median := gridOf(s, pooled.ProtocolKey, settings(&panels, pooled.ProtocolKey), maxPanels), metric.Median(s.Main())
	g.notes = seq.Distinct(append(g.notes, singlePayments(s)...))
	if key != "" {
		g.notes = append(g.notes, "A line joins the values of "+format.Symbol(key)+", which are "+s.Labels(key)+".")
	}
	c := g.chart(chart.Axis{Label: "Spendable share (%)", Top: 100, Measured: true}, chart.Axis{Label: median.Plot.Axis}, func(points pooled.Points) chart.Series {
		series := chart.Series{Shape: chart.Dots}
		for _, p := range seq.Filter(points, metric.Spendable.Notable) {
			series.Points = append(series.Points, place(100*p.Spendable, median.Read(p), p))
		}
		if slices.SortStableFunc(series.Points, func(a, b chart.Point) int { return cmp.Compare(a.X, b.X) }); len(series.Points) > 1 {
			series.Shape = chart.Line
		}
		return series
	})
	if least, greatest := c.SpanX(); greatest > widestLinear*least {
		c.X = c.X.Logarithmic()
		for _, percent := range []float64{0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100} {
			if percent <= least {
				c.X.Ticks = nil
			}
			c.X.Ticks = append(c.X.Ticks, chart.Tick{Value: percent, Label: format.Exact(percent)})
		}
	}
	for i, panel := range c.Panels { // Between regions, latencies would press those on equal links together.
		c.Panels[i].Y = new(fitted(chart.Chart{Y: c.Y, Panels: []chart.Panel{panel}}).Y)
	}
	section := Section{Title: "Speed and spendable share"}
	section.add(g, Figure{
		Name: "latency-p50-by-spendable", Title: "Median latency against the spendable share", Chart: c,
		Caption: "The share is what a fund can spend between two settlements. Lower and further right is better. Each panel has its own scale of latency.",
	})
	return section
}

// tradingKey returns the last swept key that some contenders ignore, and that moves the spendable share of each one which
// varies it. It is empty if there is none.
func tradingKey(s *pooled.Sweep) string {
	for _, key := range slices.Backward(s.Axes()) {
		moves, ignored := map[bool]bool{}, s.Any(func(p *pooled.Point) bool { return p.Value(key).Ignored })
		for _, setting := range s.Settings(key) {
			for _, points := range setting.Series() {
				if len(points.Values(key)) > 1 {
					moves[points.SpendableDiffers()] = true
				}
			}
		}
		if ignored && moves[true] && !moves[false] {
			return key
		}
	}
	return ""
}
