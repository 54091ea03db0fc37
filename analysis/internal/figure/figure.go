// Package figure chooses the plots of a sweep.
//
// Each plot has a panel for each setting of the keys that are not on its axis, so nothing is averaged
// across a swept key. Where there are more settings than a page can bear, the first few are drawn and
// the section says so.
package figure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/format"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const maxPanels = 8

// The most panels in a row, on a page and on a phone.
const (
	WideColumns   = 4
	NarrowColumns = 2
)

// A Figure is one plot.
type Figure struct {
	// Name is unique, and holds nothing that a user wrote.
	Name           string
	Title, Caption string
	Chart          chart.Chart
}

// File returns the name of the figure's file.
func (f Figure) File() string { return f.Name + ".svg" }

// A Section is the figures that share their settings.
type Section struct {
	Title   string
	Figures []Figure
	// Omissions says what the figures leave out.
	Omissions []string
}

// Figures is every plot of a sweep.
type Figures struct {
	// Payments has a section for each swept key, or one that sets the protocols side by side.
	Payments     []Section
	Distribution Section
	Operations   Section
}

// Choose returns the plots of a sweep.
func Choose(s *sweep.Sweep) Figures {
	keys := s.Keys
	if len(keys) == 0 {
		keys = []string{sweep.ProtocolKey}
	}
	var f Figures
	for _, key := range keys {
		f.Payments = append(f.Payments, against(s, key))
	}
	g := newGrid(s, sweep.ProtocolKey)
	f.Distribution, f.Operations = distribution(g), operations(g)
	return f
}

// All lists the figures of every section.
func (f Figures) All() []Figure {
	var all []Figure
	for _, section := range slices.Concat(f.Payments, []Section{f.Distribution, f.Operations}) {
		all = append(all, section.Figures...)
	}
	return all
}

// add takes a figure unless it would be empty.
func (s *Section) add(f Figure) {
	if least, greatest := f.Chart.SpanY(); least > greatest {
		s.Omissions = append(s.Omissions, fmt.Sprintf("Not drawn, for lack of data: %s.", strings.ToLower(f.Title)))
		return
	}
	s.Figures = append(s.Figures, f)
}

// A grid is the settings that get a panel.
type grid struct {
	settings  []sweep.Setting
	omitted   int
	protocols []experiment.Protocol
	// common holds the values that every panel has.
	common []sweep.Value
}

func newGrid(s *sweep.Sweep, free string) grid {
	all := s.Settings(free)
	g := grid{settings: all[:min(len(all), maxPanels)], protocols: s.Protocols()}
	g.omitted = len(all) - len(g.settings)
	for _, v := range all[0].Values {
		if !slices.ContainsFunc(g.settings, func(other sweep.Setting) bool { return !slices.Contains(other.Values, v) }) {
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

// chart makes a panel of each setting, with a series for each protocol that ran there.
func (g grid) chart(x, y chart.Axis, series func(points []*sweep.Point) chart.Series) chart.Chart {
	c := chart.Chart{X: x, Y: y}
	if g.common != nil {
		c.Note = "At " + strings.Join(phrases(g.common, nil), ", ") + "."
	}
	for _, setting := range g.settings {
		panel := chart.Panel{Title: phrases(setting.Values, g.common)}
		for i, protocol := range g.protocols {
			if points := setting.Of(protocol); len(points) > 0 {
				s := series(points)
				s.Label, s.Style = format.Protocol(protocol)+s.Label, style(protocol, i)
				panel.Series = append(panel.Series, s)
			}
		}
		c.Panels = append(c.Panels, panel)
	}
	return c
}

func phrases(values, except []sweep.Value) []string {
	var list []string
	for _, v := range values {
		if !slices.Contains(except, v) {
			list = append(list, format.Symbol(v.Key)+" = "+elide(v.Label()))
		}
	}
	return list
}

// elide keeps the end of a long value, which is where paths differ.
func elide(label string) string {
	const room = 16
	if runes := []rune(label); len(runes) > room {
		return "…" + string(runes[len(runes)-room+1:])
	}
	return label
}

// style gives the two protocols the same look in every run, whether or not the other is there.
func style(protocol experiment.Protocol, index int) chart.Style {
	switch protocol {
	case experiment.StealthDust:
		return 0
	case experiment.Baseline:
		return 1
	default:
		return chart.Style(2 + index%2)
	}
}

// place puts an estimate of one of p's operations at x.
func place(x float64, e sweep.Estimate, p *sweep.Point, op *sweep.Operation) chart.Point {
	point := chart.Point{X: x, Y: e.Value, HostBound: op.HostBound, BeyondModel: p.BeyondModel}
	if e.Interval != nil {
		point.Low, point.High = e.Interval.Low, e.Interval.High
	}
	return point
}

// farApart reports whether the least value would look like zero on a linear axis up to the greatest.
func farApart(least, greatest float64) bool { return least > 0 && greatest > 30*least }

func logarithmic(a chart.Axis) chart.Axis {
	a.Log, a.Label = true, a.Label+", log"
	return a
}
