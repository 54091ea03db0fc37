package figure

import (
	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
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
func attack(s *pooled.Sweep) Section {
	strategy := s.Points[0].Params.Adversary.Strategy
	section := Section{Title: format.Text(string(strategy))}
	goal, known := goals[strategy]
	if !known {
		return section
	}
	for _, key := range axes(s) {
		g := newGrid(s, key)
		section.add(g, Figure{
			Name: by(section.Title, key), Title: "Success against " + format.Symbol(key), Chart: g.success("Success of " + section.Title + " (%)"),
			Caption: goal + " Bars are 95% intervals.",
		})
	}
	return section
}

// success draws an attack's wins over its odds, or over a blind guess.
func (g grid) success(label string) chart.Chart {
	m := metric.Success
	m.Plot.Axis = label
	c := g.measured(m)
	g.predict(c, m)
	g.reference(c, "blind guess", metric.Blind.Value)
	return capped(c)
}
