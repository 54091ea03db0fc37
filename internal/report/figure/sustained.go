package figure

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// sustained plots what a sweep of searches found against each of its keys.
func sustained(s *pooled.Sweep) Section {
	s = markedBySearch(s)
	section := Section{Title: "Highest sustained rate"}
	for _, key := range axes(s) {
		g, x := newGrid(s, key), newScale(s, key)
		c := g.chart(x.axis, chart.Axis{Label: "Offered rate sustained (1/s)"}, func(points []*pooled.Point) chart.Series {
			return x.series(points, func(p *pooled.Point) pooled.Estimate { return p.Search.Sustained() })
		})
		section.omit(g.section("").Omissions...)
		section.add(Figure{
			Name: by("sustained", key), Title: "Sustained rate", Chart: c,
			Caption: "The median of the repeats. Bars are 95% intervals over them. A point whose search the testbed ended, or whose window was too short, is left out.",
		})
	}
	return section
}

// markedBySearch returns a copy whose points are host-bound where the machine set the rate, even if it did not
// set the latency of the run at that rate.
func markedBySearch(s *pooled.Sweep) *pooled.Sweep {
	marked := *s
	marked.Points = slices.Clone(s.Points)
	for i, p := range s.Points {
		marked.Points[i] = new(*p)
		marked.Points[i].Pay.HostBound = p.Search.HostBound
	}
	return &marked
}
