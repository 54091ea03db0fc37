package figure

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const maxPanels = 8

const ratesDiffer = "At max, the rates differ."

// A grid is the settings that get a panel.
type grid struct {
	settings []pooled.Setting
	omitted  int
	sweep    *pooled.Sweep
	// common holds the values that every panel has.
	common []pooled.Value
	// notes go under every chart, since a plot may travel without its report.
	notes []string
}

// newGrid leaves out a setting that has only one value of the free key, unless all are such.
func newGrid(s *pooled.Sweep, free string) grid {
	all := settings(s, free)
	varied := slices.DeleteFunc(slices.Clone(all), func(setting pooled.Setting) bool {
		return len((&pooled.Sweep{Points: setting.Points}).Values(free)) < 2
	})
	if len(varied) > 0 && free != pooled.ProtocolKey {
		all = varied
	}
	if oneAtATime(s) && free != pooled.ProtocolKey {
		// Only the reference has all its values. Elsewhere a protocol varies it by ignoring the key that was changed.
		most := slices.MaxFunc(all, func(a, b pooled.Setting) int { return len(a.Points) - len(b.Points) })
		all = slices.DeleteFunc(all, func(setting pooled.Setting) bool { return len(setting.Points) < len(most.Points) })
	}
	return gridOf(s, all, maxPanels)
}

func oneAtATime(s *pooled.Sweep) bool {
	return !slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return !p.Params.OneAtATime })
}

func gridOf(s *pooled.Sweep, all []pooled.Setting, most int) grid {
	g := grid{settings: all[:min(len(all), most)], sweep: s, notes: slices.Concat(clockNotes(s), runNotes(s), s.Caveats())}
	if s.Searches() != nil {
		g.notes = append(g.notes, ratesDiffer)
	}
	g.omitted = len(all) - len(g.settings)
	for _, v := range all[0].Values {
		if !slices.ContainsFunc(g.settings, func(other pooled.Setting) bool { return !slices.Contains(other.Values, v) }) {
			g.common = append(g.common, v)
		}
	}
	return g
}

func (g grid) section(title string) Section {
	s := Section{Title: title}
	if g.omitted > 0 {
		s.Omissions = []string{fmt.Sprintf("The plots show %d of %d settings. The others are in the tables and in summary.csv.",
			len(g.settings), len(g.settings)+g.omitted)}
	}
	return s
}

func (g grid) note() string {
	notes := g.notes
	if g.common != nil {
		notes = append([]string{"At " + strings.Join(phrases(g.common, nil), ", ") + "."}, notes...)
	}
	return strings.Join(notes, " ")
}

// chart makes a panel of each setting, with a series for each protocol that ran there.
func (g grid) chart(x, y chart.Axis, series func(points []*pooled.Point) chart.Series) chart.Chart {
	c := g.panels(x, y)
	g.draw(c, series)
	return c
}

// panels makes an empty panel of each setting.
func (g grid) panels(x, y chart.Axis) chart.Chart {
	c := chart.Chart{X: x, Y: y, Note: g.note()}
	for _, setting := range g.settings {
		c.Panels = append(c.Panels, chart.Panel{Title: phrases(setting.Values, g.common)})
	}
	return c
}

// draw adds a series for each protocol and run to each panel of c. It leaves out a reference that has no data.
func (g grid) draw(c chart.Chart, series func(points []*pooled.Point) chart.Series) {
	for i, setting := range g.settings {
		for _, points := range setting.Series() {
			s := series(points)
			label, style := identify(g.sweep, points[0])
			s.Label, s.Style = label+s.Label, style
			if !s.Reference || hasData(s) {
				c.Panels[i].Series = append(c.Panels[i].Series, s)
			}
		}
	}
}

func hasData(s chart.Series) bool {
	return slices.ContainsFunc(s.Points, func(p chart.Point) bool { return !math.IsNaN(p.Y) })
}

func phrases(values, except []pooled.Value) []string {
	var list []string
	for _, v := range values {
		if !slices.Contains(except, v) {
			list = append(list, format.Symbol(v.Key)+" = "+elide(v))
		}
	}
	return list
}

// elide keeps the end of a long value, which is where paths differ. Faults can break into lines, and keep their start.
func elide(v pooled.Value) string {
	const room, faultRoom = len(experiment.StealthDustLiteral), 80
	switch runes, fault := []rune(v.Label()), pooled.IsFaultKey(v.Key); {
	case fault && len(runes) > faultRoom:
		return string(runes[:faultRoom-1]) + "…"
	case !fault && len(runes) > room:
		return "…" + string(runes[len(runes)-room+1:])
	}
	return v.Label()
}
