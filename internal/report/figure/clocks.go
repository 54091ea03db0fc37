package figure

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// clockLooks holds each clock's name in a legend or a note, and a style that no protocol has.
var clockLooks = map[experiment.Clock]struct {
	label string
	style chart.Style
}{
	experiment.SimulatedClock: {"Simulated", 9}, experiment.VirtualClock: {"Virtual clock", 7}, experiment.RealClock: {"Real clock", 8},
}

// clockNotes names the clock of a plot that has only one. Where there are more, the panels, the axis or runNotes do.
func clockNotes(s *pooled.Sweep) []string {
	if clocks := s.Clocks(); len(clocks) == 1 {
		return []string{clockLooks[clocks[0]].label + "."}
	}
	return nil
}

// clocks sets the clocks side by side against n, or else against the first other swept key. It is empty unless
// the clock and another key were swept. s may be nil.
func clocks(s *pooled.Sweep) Section {
	if s == nil || !slices.Contains(s.Keys, pooled.ClockKey) || len(s.Axes()) < 2 {
		return Section{}
	}
	others := &pooled.Sweep{Points: s.Points, Keys: seq.Without(s.Keys, pooled.ClockKey)}
	key, m := preferred(pooled.SizeKey, others.Keys), metric.Median(s.Main())
	g := gridOf(s, key, byProtocol(others, key), maxPanels)
	c := g.panels(g.axis, chart.Axis{Label: m.Plot.Axis})
	for i, setting := range g.settings {
		for _, clock := range setting.Clocks() {
			series := g.series(seq.Filter(setting.Points, func(p *pooled.Point) bool { return p.Clock() == clock }), m.Read)
			series.Label, series.Style = clockLooks[clock].label+series.Label, clockLooks[clock].style
			c.Panels[i].Series = append(c.Panels[i].Series, series)
		}
	}
	if least, greatest := c.SpanY(); least > 0 && greatest > widestLinear*least { // A host-bound point must not flatten the others.
		c.Y = c.Y.Logarithmic()
	}
	m.Plot.Title += " against " + format.Phrase(key) + ", on each clock"
	m.Plot.Caption += " The lines of a panel measure the same protocol in different ways."
	section := Section{Title: clocksTitle}
	section.add(g, g.figure("clocks-", m, c))
	return section
}

const clocksTitle = "The clocks side by side"

// byProtocol splits the settings, so that each has one protocol and only the values which that reads.
func byProtocol(s *pooled.Sweep, free string) (all []pooled.Setting) {
	for _, setting := range s.Settings(free) {
		for _, contender := range setting.Contenders() {
			points := setting.Of(contender)
			values := seq.Filter(append(points[0].Values([]string{pooled.ProtocolKey}), setting.Values...), func(v pooled.Value) bool { return points.Values(v.Key) != nil })
			if !slices.ContainsFunc(all, func(other pooled.Setting) bool { return slices.Equal(other.Points, points) }) {
				all = append(all, pooled.Setting{Values: values, Points: points})
			}
		}
	}
	return all
}
