package figure

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/trial/forecast"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// tradeoff sets speed beside safety, if a load and attacks ran over the values of one key, or of one at a time.
func tradeoff(s *pooled.Sweep) Section {
	keys := slices.DeleteFunc(s.Axes(), func(key string) bool { return key == pooled.StrategyKey })
	load := s.Where(func(p experiment.Params) bool { return p.Adversary.Strategy == experiment.Silent })
	if load == nil {
		load = s.Load()
	}
	attacks := s.Attacks()
	if len(keys) > 1 && !oneAtATime(s) || load == nil || attacks == nil {
		return Section{}
	}
	section := Section{Title: "Speed and safety"}
	for _, key := range keys {
		if slices.Contains(load.Keys, key) && slices.Contains(attacks.Keys, key) {
			section.add(tradeoffAgainst(s, load, key))
		}
	}
	return section
}

func tradeoffAgainst(s, load *pooled.Sweep, key string) Figure {
	x := newScale(s, key)
	all := chart.Chart{X: x.axis, Note: newGrid(s.Attacks(), key).note()}
	for _, m := range metricsNamed("latency-p50", "bytes", "cpu", "failed") {
		all.Panels = append(all.Panels, alone(m.chart(newGrid(load, key), x), m.title, weakest(load, m.predicted))...)
	}
	for _, part := range s.EachAttack() {
		title := "Attack: " + format.Text(string(part.Points[0].Params.Adversary.Strategy))
		if part.Points[0].Attack.Guesses() { // The legend draws that as it does the odds.
			title += ", over a blind guess"
		}
		all.Panels = append(all.Panels, alone(success(newGrid(part, key), x, "Attempts won (%)"), title, weakest(part, predictedSuccess))...)
	}
	return Figure{
		Name: by("tradeoff", key), Title: "Speed, cost, stalls and attacks against " + format.Symbol(key), Chart: all,
		Caption: "Payments under a load, and each attack's wins, with their odds in pale. The tables are under Attacks and Payments.",
	}
}

// alone returns the panels of c with its Y axis as their own. They will share a legend with others, so their
// title says what kind of prediction they hold.
func alone(c chart.Chart, title string, kind forecast.Kind) []chart.Panel {
	if least, greatest := c.SpanY(); least > greatest {
		return nil
	}
	titles := []string{title}
	if kind != forecast.None && kind != forecast.Exact {
		titles = append(titles, "odds "+predictionRemarks[kind])
	}
	for i := range c.Panels {
		panel := &c.Panels[i]
		panel.Y, panel.Title = &c.Y, slices.Concat(titles, panel.Title)
		for j, s := range panel.Series {
			panel.Series[j].Label = plainPrediction.Replace(s.Label)
		}
	}
	return c.Panels
}

// weakest returns the kind that is true of every prediction in s. of may be nil.
func weakest(s *pooled.Sweep, of func(*pooled.Point) forecast.Prediction) (kind forecast.Kind) {
	for _, p := range s.Points {
		if of != nil {
			kind = weaker(kind, of(p).Kind)
		}
	}
	return kind
}
