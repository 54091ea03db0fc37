package figure

import (
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

const maxPanels = 8

const ratesDiffer = "At max, the rates differ."

// A grid is the settings that get a panel, and the key on their X axis.
type grid struct {
	scale
	settings []pooled.Setting
	sweep    *pooled.Sweep
	omitted  int
	// common holds the values that every panel has.
	common []pooled.Value
	// notes go under every chart, since a plot may travel without its report.
	notes []string
}

// newGrid leaves out a setting that has only one value of the free key, unless all are such.
func newGrid(s *pooled.Sweep, free string) grid {
	all := settings(s, free)
	varied := seq.Filter(all, func(setting pooled.Setting) bool { return len(setting.Points.Values(free)) > 1 })
	if len(varied) > 0 && free != pooled.ProtocolKey {
		all = varied
	}
	if oneAtATime(s) && free != pooled.ProtocolKey {
		// Only the reference has all its values. Elsewhere a protocol varies it by ignoring the key that was changed.
		most := slices.MaxFunc(all, func(a, b pooled.Setting) int { return len(a.Points) - len(b.Points) })
		all = slices.DeleteFunc(all, func(setting pooled.Setting) bool { return len(setting.Points) < len(most.Points) })
	}
	return gridOf(s, free, all, maxPanels)
}

func oneAtATime(s *pooled.Sweep) bool {
	return !s.Any(func(p *pooled.Point) bool { return !p.Params.OneAtATime })
}

func gridOf(s *pooled.Sweep, key string, all []pooled.Setting, most int) grid {
	g := grid{scale: newScale(s, key), settings: all[:min(len(all), most)], sweep: s, notes: slices.Concat(clockNotes(s), runNotes(s), hidingNotes(s), s.Caveats())}
	if s.HasCases() {
		g.notes = append(g.notes, singlePayments(s)...)
	}
	if s.Searches() != nil {
		g.notes = append(g.notes, ratesDiffer)
	}
	g.omitted = len(all) - len(g.settings)
	g.common = seq.Filter(all[0].Values, func(v pooled.Value) bool {
		return !slices.ContainsFunc(g.settings, func(other pooled.Setting) bool { return !slices.Contains(other.Values, v) })
	})
	return g
}

// hidingNotes names the series that never hide their quorum although their protocol can, unless their label says so.
func hidingNotes(s *pooled.Sweep) []string {
	off := seq.Filter(s.Contenders(), func(c pooled.Contender) bool {
		return !c.Says(pooled.HidingOff) && !s.Of(c).Any(func(p *pooled.Point) bool { return !p.HidingOff() })
	})
	return seq.If(off != nil, "Hiding is off in "+pooled.List(off)+".")
}

// singlePayments keeps a series that stands at every s1 from passing for one that makes so many payments at once.
func singlePayments(s *pooled.Sweep) []string {
	single := seq.Filter(s.Points, func(p *pooled.Point) bool { return p.TakesWholeFund() && !p.IsAttack() }).Contenders()
	return seq.If(single != nil && slices.Contains(s.Keys, "parallel"), "At every s1, a fund makes one payment in "+pooled.List(single)+".")
}

func (g grid) note() string { return strings.Join(append(at(g.common), g.notes...), " ") }

// at has a sentence that names some values, if there are any.
func at(values []pooled.Value) []string {
	return seq.If(len(values) > 0, "At "+strings.Join(phrases(values), ", ")+".")
}

// title names a setting by the values that not all panels share.
func (g grid) title(setting pooled.Setting) []string {
	return phrases(seq.Without(setting.Values, g.common...))
}

// chart makes a panel of each setting, with a series for each protocol that ran there.
func (g grid) chart(x, y chart.Axis, series func(points pooled.Points) chart.Series) chart.Chart {
	c := g.panels(x, y)
	g.draw(c, series)
	return c
}

// panels makes an empty panel of each setting.
func (g grid) panels(x, y chart.Axis) chart.Chart {
	return chart.Chart{X: x, Y: y, Note: g.note(), Panels: seq.Map(g.settings, func(s pooled.Setting) chart.Panel { return chart.Panel{Title: g.title(s)} })}
}

// draw adds a series for each protocol and run to each panel of c. It leaves out a reference that has no data.
func (g grid) draw(c chart.Chart, series func(points pooled.Points) chart.Series) {
	for i, setting := range g.settings {
		for _, points := range setting.Series() {
			s := series(points)
			label, style := identify(g.sweep, points[0])
			s.Label, s.Style = label+s.Label, style
			if !s.Reference || !s.Empty() {
				c.Panels[i].Series = append(c.Panels[i].Series, s)
			}
		}
	}
}

func phrases(values []pooled.Value) []string {
	return seq.Map(values, func(v pooled.Value) string {
		if v.IsCase() {
			return v.Phrase()
		}
		return format.Symbol(v.Key) + " = " + elide(v)
	})
}

// elide keeps the end of a long value, which is where paths differ. Faults can break into lines, and keep their start.
func elide(v pooled.Value) string {
	const room, faultRoom = 19, 80 // The first fits the name of each built-in protocol.
	switch runes, fault := []rune(v.Label()), pooled.IsFaultKey(v.Key); {
	case fault && len(runes) > faultRoom:
		return string(runes[:faultRoom-1]) + "…"
	case !fault && len(runes) > room:
		return "…" + string(runes[len(runes)-room+1:])
	}
	return v.Label()
}
