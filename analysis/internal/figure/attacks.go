package figure

import (
	"slices"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// goals says what each attack wins by. Only these strategies get a plot, so no file is named by a result's text.
var goals = map[experiment.Strategy]string{
	experiment.Erase:       "A completed payment that its honest seller cannot redeem, or that is refunded as well as redeemed.",
	experiment.Unmask:      "As erase, by an adversary that reads the records and delays their senders.",
	experiment.DoubleSpend: "More than s2 payments redeemed from one fund.",
	experiment.Burn:        "The buyer's next payment stalls.",
	experiment.Expose:      "A corrupt seller's right guess at a member. The advantage is the height above a blind guess.",
	experiment.Observe:     "A right guess at a quorum's members. The advantage is the height above a blind guess.",
}

// attack plots the success rate of one strategy against each swept key.
func attack(s *sweep.Sweep) Section {
	strategy := s.Points[0].Params.Adversary.Strategy
	section := Section{Title: format.Text(string(strategy))}
	goal, known := goals[strategy]
	if !known {
		return section
	}
	for _, key := range axes(s) {
		g, x := newGrid(s, key), newScale(s, key)
		c := g.chart(x.axis, chart.Axis{Label: "Success of " + section.Title + " (%)"}, func(points []*sweep.Point) chart.Series {
			return x.series(points, func(p *sweep.Point) sweep.Estimate { return p.Attack.SuccessPercent() })
		})
		g.predict(c, x, func(p *sweep.Point) forecast.Prediction { return p.Attack.Predicted })
		g.draw(c, func(points []*sweep.Point) chart.Series {
			return x.reference(points, "blind guess", func(p *sweep.Point) float64 { return p.Attack.BlindPercent })
		})
		if _, greatest := c.SpanY(); greatest > 75 {
			c.Y.Top = 100
		}
		for _, omission := range g.section("").Omissions {
			if !slices.Contains(section.Omissions, omission) {
				section.Omissions = append(section.Omissions, omission)
			}
		}
		section.add(Figure{
			Name: by(section.Title, key), Title: "Success against " + format.Symbol(key), Chart: c,
			Caption: goal + " Bars and bands are 95% intervals.",
		})
	}
	return section
}
