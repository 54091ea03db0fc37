package figure

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// figure plots a metric against the grid's key, under the metric's own words.
func (g grid) figure(prefix string, m metric.Metric, c chart.Chart) Figure {
	return Figure{
		Name: by(prefix+m.Plot.Name, g.key), Title: m.Plot.Title, Caption: m.Plot.Caption, Chart: c,
		against: format.Phrase(g.key), traffic: m.Kind == metric.Traffic,
	}
}

// measured draws a metric alone.
func (g grid) measured(m metric.Metric) chart.Chart {
	return g.chart(g.axis, chart.Axis{Label: m.Plot.Axis}, func(points pooled.Points) chart.Series { return g.series(points, m.Read) })
}

// plot draws a metric with what it is to be compared with, on the axis that suits its kind.
func (g grid) plot(m metric.Metric) chart.Chart {
	c := g.measured(m)
	switch {
	case m.Kind == metric.Share:
		g.predict(c, m)
		return capped(c)
	case m.Kind == metric.Rate:
		for i, setting := range g.settings {
			c.Panels[i].Series = append(c.Panels[i].Series, slices.DeleteFunc(g.offered(setting), chart.Series.Empty)...)
		}
		return c
	case m.Kind == metric.Latency && g.key == pooled.DelayKey && g.sweep.Any((*pooled.Point).HasCosts):
		g.reference(c, "floor", (*pooled.Point).FloorMs)
		c.Note = strings.TrimSpace(c.Note + " The floor is the links crossed, times their delay.")
	}
	return fitted(c)
}

// offered draws the rates that the runs asked for. The rate max is no number, and leaves a gap.
func (x scale) offered(setting pooled.Setting) []chart.Series {
	s := chart.Series{Label: "Offered", Style: chart.Guide}
	if x.key != pooled.RateKey {
		return seq.Map(setting.Points.Values(pooled.RateKey), func(rate pooled.Value) chart.Series {
			s.Shape, s.Points = chart.Horizontal, []chart.Point{{Y: rate.Number()}}
			return s
		})
	}
	for i, v := range x.values {
		s.Points = append(s.Points, chart.Point{X: x.axis.Ticks[i].Value, Y: v.Number()})
	}
	return []chart.Series{s}
}

// reference draws figures that are no measurements under those of c.
func (g grid) reference(c chart.Chart, label string, of func(*pooled.Point) float64) {
	g.draw(c, func(points pooled.Points) chart.Series { return g.unflagged(points, label, of) })
}

func (x scale) unflagged(points pooled.Points, label string, of func(*pooled.Point) float64) chart.Series {
	s := x.series(points, func(p *pooled.Point) pooled.Estimate { return pooled.Estimate{Value: of(p)} })
	s.Label, s.Reference = ", "+label, true
	s.Points = seq.Map(s.Points, func(p chart.Point) chart.Point { return chart.Point{X: p.X, Y: p.Y} })
	return s
}

// predict draws the odds of a metric under the percentages of c. A protocol has one label, which is true of all its points.
func (g grid) predict(c chart.Chart, m metric.Metric) {
	shown := slices.Concat(seq.Map(g.settings, func(s pooled.Setting) pooled.Points { return s.Points })...)
	g.draw(c, func(points pooled.Points) chart.Series {
		label := predictions[weakest(shown.Of(points[0].Contender), m)].label
		return g.unflagged(points, label, func(p *pooled.Point) float64 { return 100 * m.Predicted(p).Chance })
	})
}

// predictions names each kind in a legend, and in the title of a panel that shares its legend with others.
var predictions = map[plugin.Kind]struct{ label, title string }{
	plugin.Exact:   {"predicted", ""},
	plugin.AtLeast: {"lower bound", "odds are a lower bound"},
	plugin.AtMost:  {"upper bound", "odds are an upper bound"},
	plugin.About:   {"approx. predicted", "odds are approximate"},
}

// weakest returns the kind that is true of a metric's odds at every point.
func weakest(points pooled.Points, m metric.Metric) plugin.Kind {
	if m.Predicted == nil {
		return ""
	}
	kinds := seq.Distinct(seq.Map(points, func(p *pooled.Point) plugin.Kind { return m.Predicted(p).Kind }))
	switch inexact := seq.Without(kinds, plugin.Exact); {
	case len(inexact) > 1:
		return plugin.About
	case len(inexact) == 1:
		return inexact[0]
	}
	return cmp.Or(kinds...)
}

// against plots every metric against one key. Against given rates, what max found is a line and no point.
func against(s *pooled.Sweep, key string) Section {
	var searches *pooled.Sweep
	if fixed := s.FixedRates(); key == pooled.RateKey && fixed != nil && slices.Contains(fixed.Keys, key) {
		s, searches = fixed, s.Searches()
	}
	g, section := newGrid(s, key), Section{Title: format.Title(key)}
	for _, m := range metric.Plotted(s) {
		c := g.plot(m)
		if m.Predicted != nil && s.Payments() && s.Any((*pooled.Point).HasOdds) {
			m.Plot.Caption += " The prediction is the chance of a stall alone."
		}
		if searches != nil && m.Kind == metric.Latency {
			g.markSustained(&c, searches, m)
		}
		section.add(g, g.figure("", m, c))
	}
	return section
}
