package figure

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/table"
)

const parallelKey = "parallel"

var cycleMetrics = []struct {
	name, title, axis, caption string
	of                         func(pooled.Cycle) pooled.Cost
	// split is false if the cost has no shares.
	split bool
}{
	{
		"messages", "Messages", "Messages per payment",
		"Of one completed payment, with the failed ones and its share of settling and redeeming.",
		func(c pooled.Cycle) pooled.Cost { return c.Messages }, true,
	},
	{
		"bytes", "Bytes", "kB per payment", "Likewise, of everything on the wire.",
		func(c pooled.Cycle) pooled.Cost { return c.KB }, true,
	},
	{
		"cpu", "CPU time", "CPU ms per payment", "Likewise, of all nodes together. The operations run at once, so it has no split.",
		func(c pooled.Cycle) pooled.Cost { return pooled.Cost{Whole: c.CPUMs} }, false,
	},
}

// cycle plots the whole cost of a payment against s1 or else the first swept key, and then its split. s may be nil.
func cycle(s *pooled.Sweep) Section {
	if s == nil {
		return Section{}
	}
	key := axes(s)[0]
	if slices.Contains(s.Keys, parallelKey) {
		key = parallelKey
	}
	g, x := newGrid(s, key), newScale(s, key)
	section := g.section("The whole cost of a payment")
	for i, m := range cycleMetrics {
		c := g.chart(x.axis, chart.Axis{Label: m.axis}, func(points []*pooled.Point) chart.Series {
			return x.series(points, func(p *pooled.Point) pooled.Estimate { return m.of(p.Cycle()).Whole })
		})
		if i == 0 {
			g.draw(c, func(points []*pooled.Point) chart.Series {
				return x.reference(points, "predicted", (*pooled.Point).PredictedCycleMessages)
			})
		}
		c.Note += " Each completed payment bears its share of failing, settling and redeeming."
		section.add(Figure{Name: by("cycle-"+m.name, key), Title: m.title, Caption: m.caption, Chart: fitted(c)})
	}
	g = newGrid(s, pooled.ProtocolKey)
	section.omit(g.section("").Omissions...)
	for _, m := range cycleMetrics {
		if !m.split {
			continue
		}
		c := g.chart(operationAxis(), chart.Axis{Label: m.axis}, func(points []*pooled.Point) chart.Series {
			p, series := points[0], chart.Series{Shape: chart.Dots}
			cost := m.of(p.Cycle())
			for i, share := range cost.Shares {
				series.Points = append(series.Points, place(float64(i), pooled.Estimate{Value: share, Doubts: cost.Whole.Doubts}.Positive(), p, &p.Pay))
			}
			return series
		})
		section.add(Figure{
			Name: "cycle-" + m.name + "-by-operation", Title: m.title + ", by operation", Chart: fitted(c),
			Caption: "One completed payment's share of each. A gap is an operation that was not needed.",
		})
	}
	section.Tables = []table.Table{table.Cycles(s), table.CycleIntervals(s)}
	return section
}
