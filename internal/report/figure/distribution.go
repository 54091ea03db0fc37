package figure

import (
	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// maxSteps bounds the size of a plot. More steps than this would be finer than its lines.
const maxSteps = 200

// widestLinear is the ratio of latencies above which a linear axis would press the fast curves together.
const widestLinear = 8

func distribution(g grid) Section {
	op := g.sweep.Main()
	percent := chart.Axis{Label: format.Capital(op.Plural()) + " complete (%)", Top: 100}
	c := g.chart(chart.Axis{Label: "Latency (ms)"}, percent, func(points pooled.Points) chart.Series {
		return chart.Series{Shape: chart.Steps, Points: cumulative(points[0])}
	})
	if least, greatest := c.SpanX(); least > 0 && greatest > widestLinear*least {
		c.X = c.X.Logarithmic()
	}
	section := Section{Title: "Latency distribution"}
	section.add(g, Figure{
		Name: "latency-distribution", Title: format.Capital(op.Plural()) + " complete within a given time", Chart: c,
		Caption: "As a share of all that were offered, so a curve ends below 100% by the share that failed. Its marker is the slowest " + op.Noun + ".",
	})
	return section
}

// cumulative returns the corners of the distribution, always with the fastest and the slowest.
func cumulative(p *pooled.Point) (points []chart.Point) {
	sorted := p.Main().SortedMs
	stride := len(sorted)/maxSteps + 1
	for i, ms := range sorted {
		if i%stride == 0 || i == len(sorted)-1 {
			share := 100 * float64(i+1) / float64(p.Main().Started)
			points = append(points, place(ms, p.Main().Loaded(share), p))
		}
	}
	return points
}
