package figure

import (
	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/trial/registry"
)

// attack plots the success rate of one strategy, and the plugins' metrics, against each swept key.
func attack(s *pooled.Sweep) Section {
	strategy := s.Points[0].Params.Adversary.Strategy
	section := Section{Title: format.Text(string(strategy))}
	caption := "Bars are 95% intervals."
	if known, err := registry.FindAttack(strategy); err == nil {
		caption = format.Text(known.Goal) + " " + caption
	}
	for _, key := range axes(s) {
		g := newGrid(s, key)
		section.add(g, Figure{
			Name: by(section.Title, key), Title: "Success against " + format.Symbol(key), Chart: g.success("Success of " + section.Title + " (%)"),
			Caption: caption,
		})
		if s.Any(metric.AUC.Has) {
			section.add(g, g.figure(section.Title+"-", metric.AUC, g.measured(metric.AUC)))
		}
		for _, m := range metric.OfPlugins(s.Points) {
			section.add(g, g.figure(section.Title+"-", m, g.plot(m)))
		}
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
