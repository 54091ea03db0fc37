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
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// tradeoff sets speed beside safety, if a load and attacks ran over the values of one key, or of one at a time.
func tradeoff(s *pooled.Sweep) Section {
	keys := seq.Without(s.Axes(), pooled.StrategyKey)
	load := cmp.Or(s.Where(func(p experiment.Params) bool { return p.Adversary.Strategy == experiment.Silent }), s.Load())
	attacks := s.Attacks()
	if len(keys) > 1 && !oneAtATime(s) || load == nil || attacks == nil {
		return Section{}
	}
	section := Section{Title: "Speed and safety"}
	for _, key := range keys {
		if slices.Contains(load.Keys, key) && slices.Contains(attacks.Keys, key) {
			section.add(grid{}, tradeoffAgainst(s, load, key))
		}
	}
	return section
}

func tradeoffAgainst(s, load *pooled.Sweep, key string) Figure {
	x, op := newScale(s, key), s.Main()
	on := func(part *pooled.Sweep) grid {
		g := newGrid(part, key)
		g.scale = x
		return g
	}
	all := chart.Chart{X: x.axis, Note: on(s.Attacks()).note()}
	for _, m := range []metric.Metric{metric.Median(op), metric.KB(op), metric.CPUMs(op), metric.Failed(op)} {
		all.Panels = append(all.Panels, alone(on(load).plot(m), m.Plot.Title, weakest(load.Points, m))...)
	}
	for _, part := range s.EachAttack() {
		title := "Attack: " + format.Text(string(part.Points[0].Params.Adversary.Strategy))
		if part.Points[0].Attack.Guesses() { // The legend draws that as it does the odds.
			title += ", over a blind guess"
		}
		all.Panels = append(all.Panels, alone(on(part).success("Attempts won (%)"), title, weakest(part.Points, metric.Success))...)
	}
	offered, failures, odds := format.Capital(op.Plural()), "failures", ""
	if s.Any((*pooled.Point).HasOdds) {
		odds = ", with their odds in pale"
	}
	if s.Payments() {
		failures = "stalls"
	}
	return Figure{
		Name: by("tradeoff", key), Title: "Speed, cost, " + failures + " and attacks against " + format.Symbol(key), Chart: all,
		Caption: offered + " under a load, and each attack's wins" + odds + ". The tables are under Attacks and " + offered + ".",
	}
}

// alone returns the panels of c with its Y axis as their own. They will share a legend with others, so their
// title says what kind of prediction they hold.
func alone(c chart.Chart, title string, kind plugin.Kind) []chart.Panel {
	if c.Empty() {
		return nil
	}
	titles := seq.Without([]string{title, predictions[kind].title}, "")
	for i := range c.Panels {
		panel := &c.Panels[i]
		panel.Y, panel.Title = &c.Y, slices.Concat(titles, panel.Title)
		for j, s := range panel.Series {
			for _, p := range predictions {
				if name, found := strings.CutSuffix(s.Label, ", "+p.label); found {
					panel.Series[j].Label = name + ", " + predictions[plugin.Exact].label
				}
			}
		}
	}
	return c.Panels
}
