package figure

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/internal/trial/stats"
)

// sustained plots what a sweep of searches found against each of its keys.
func sustained(s *sweep.Sweep) Section {
	s = markedBySearch(s)
	section := Section{Title: "Highest sustained rate"}
	for _, key := range axes(s) {
		g, x := newGrid(s, key), newScale(s, key)
		c := g.chart(x.axis, chart.Axis{Label: "Offered rate sustained (1/s)"}, func(points []*sweep.Point) chart.Series {
			return x.series(points, sustainedRate)
		})
		c.Bars = "range of the repeats"
		section.Omissions = append(section.Omissions, g.section("").Omissions...)
		section.add(Figure{
			Name: by("sustained", key), Title: "Sustained rate", Chart: c,
			Caption: "The median of the repeats. Bars and bands run from the lowest repeat to the highest. A point whose search the testbed ended is left out.",
		})
	}
	return section
}

func sustainedRate(p *sweep.Point) sweep.Estimate {
	if p.Search.CutShort {
		return sweep.Estimate{Value: math.NaN()}
	}
	repeats := &stats.Interval{Low: p.Search.Lowest, High: p.Search.Highest}
	if math.IsNaN(repeats.Low) {
		repeats.Low = 0
	}
	return sweep.Estimate{Value: p.Search.Rate, Interval: repeats}
}

// markedBySearch returns a copy whose points are host-bound where the machine set the rate, even if it did not
// set the latency of the run at that rate.
func markedBySearch(s *sweep.Sweep) *sweep.Sweep {
	marked := *s
	marked.Points = slices.Clone(s.Points)
	for i, p := range s.Points {
		marked.Points[i] = new(*p)
		marked.Points[i].Pay.HostBound = p.Search.HostBound
	}
	return &marked
}
