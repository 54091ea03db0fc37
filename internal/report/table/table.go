// Package table lays a sweep out in rows: the comparison for a terminal, the tables of the report, and
// summary.csv.
package table

import (
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Table has a row for each point. Its text is free of control characters.
type Table struct {
	Columns []Column
	Rows    []Row
	// Legend explains the short names of keys, and the marks that some cell has.
	Legend []string
}

// A Column is a heading of two lines.
type Column struct {
	Name, Unit string
	// Words is true if the column is not one of figures.
	Words bool
}

// A Row is one point.
type Row struct {
	Cells []Cell
	// NewGroup is true if the row is not to be compared with the one above.
	NewGroup bool
}

// A Cell is a value and the symbols of its marks.
type Cell struct {
	Text, Marks string
}

// Plain returns cells with no marks.
func Plain(texts ...string) []Cell {
	return seq.Map(texts, func(text string) Cell { return Cell{Text: text} })
}

// A field is a column and the way to fill it.
type field struct {
	Column
	cell func(*pooled.Point) Cell
	// notable, unless it is nil, leaves the column out if it is true of no point.
	notable func(*pooled.Point) bool
}

// figure shows a metric with its flags.
func figure(m metric.Metric) field {
	return field{Column{Name: m.Heading, Unit: m.Unit}, func(p *pooled.Point) Cell {
		if m.Of == nil && m.Present(p) {
			return Cell{Text: m.Text(p)}
		}
		return flagged(m.Read(p), m.Spell)
	}, m.Notable}
}

func figures(metrics ...metric.Metric) []field { return seq.Map(metrics, figure) }

func flagged(e pooled.Estimate, spell func(float64) string) Cell {
	if math.IsNaN(e.Value) {
		return Cell{Text: format.Dash}
	}
	return Cell{lowerBound.when(e.LowerBound) + spell(e.Value), mostFailed.when(e.MostFailed) + saturated.when(e.Saturated) + notRun.when(e.Predicted)}
}

// interval shows that of a metric.
func interval(m metric.Metric) field {
	return field{intervalColumn, func(p *pooled.Point) Cell { return Cell{Text: ends(m.Read(p), m.Spell)} }, m.Notable}
}

// anyInterval leaves the column out if it would be empty.
func anyInterval(m metric.Metric) field {
	return interval(m).onlyIf(func(p *pooled.Point) bool { return m.Read(p).Interval != nil })
}

var intervalColumn = Column{Name: "95%", Unit: "interval"}

func ends(e pooled.Estimate, spell func(float64) string) string {
	if e.Interval == nil {
		return format.Dash
	}
	return spell(e.Interval.Low) + " to " + spell(e.Interval.High)
}

// predicted shows the odds of a metric, and marks those that are not exact.
func predicted(name, unit string, m metric.Metric) field {
	return field{Column: Column{Name: name, Unit: unit}, cell: func(p *pooled.Point) Cell {
		kind := m.Predicted(p).Kind
		return Cell{format.Chance(m.Predicted(p).Chance), atLeast.when(kind == plugin.AtLeast) + atMost.when(kind == plugin.AtMost) + about.when(kind == plugin.About)}
	}, notable: (*pooled.Point).HasOdds}
}

// words is a column of text.
func words(name string, of func(*pooled.Point) string) field {
	return field{Column: Column{Name: name, Words: true}, cell: func(p *pooled.Point) Cell { return Cell{Text: of(p)} }}
}

// marked adds a mark to the cells of the points that it applies to.
func (f field) marked(m mark, applies func(*pooled.Point) bool) field {
	return field{f.Column, func(p *pooled.Point) Cell {
		cell := f.cell(p)
		cell.Marks += m.when(applies(p))
		return cell
	}, f.notable}
}

func (f field) onlyIf(notable func(*pooled.Point) bool) field {
	return field{f.Column, f.cell, notable}
}

// build puts the swept keys and the protocol before the given fields, and the notes after the legend.
func build(s *pooled.Sweep, fields []field, notes ...string) *Table {
	fields = seq.Filter(append(identity(s), fields...), func(f field) bool { return f.notable == nil || s.Any(f.notable) })
	t := &Table{Columns: seq.Map(fields, func(f field) Column { return f.Column })}
	compared, onRealClock := len(s.Contenders()) > 1, false
	for i, p := range s.Points {
		cells := seq.Map(fields, func(f field) Cell { return f.cell(p) })
		t.Rows = append(t.Rows, Row{cells, i > 0 && compared && !s.SameGroup(s.Points[i-1], p)})
		bound := slices.ContainsFunc(cells, func(c Cell) bool { return strings.Contains(c.Marks, hostBound.symbol) })
		onRealClock = onRealClock || bound && p.Clock() == experiment.RealClock
	}
	t.Legend = slices.Concat(glossary(s, keysOf(s)), t.legend(marksOf(s), onRealClock), notes)
	return t
}

// keysOf returns those that name a row. Each protocol of another workload may have an f of its own.
func keysOf(s *pooled.Sweep) []string {
	return seq.Distinct(slices.Concat(s.Keys, seq.If(!s.Payments(), pooled.FaultyKey)))
}

// keyField shows the values of a key.
func keyField(key string) field {
	f := words(format.Symbol(key), label(key))
	if section, name, nested := strings.Cut(f.Name, "."); nested {
		f.Name, f.Unit = section+".", name
	}
	f.Words = false
	return f
}

func identity(s *pooled.Sweep) []field {
	return append(seq.Map(keysOf(s), keyField), words(contenderHeading(s), label(pooled.ProtocolKey)).
		marked(hidingOff, (*pooled.Point).HidingOff).
		marked(beyondModel, func(p *pooled.Point) bool { return p.BeyondModel }).
		marked(someErrors, func(p *pooled.Point) bool { return p.Errors > 0 }).
		marked(someInvalid, func(p *pooled.Point) bool { return p.Invalid > 0 }))
}

func contenderHeading(s *pooled.Sweep) string {
	if s.HasCases() {
		return "case"
	}
	return pooled.ProtocolKey
}

func label(key string) func(*pooled.Point) string {
	return func(p *pooled.Point) string { return p.Shown(key).Label() }
}

// glossary explains the keys that name a row, and any others that have a column.
func glossary(s *pooled.Sweep, keys []string, others ...string) []string {
	var terms []string
	for _, key := range slices.Concat(keys, others) {
		if symbol := format.Symbol(key); symbol != key {
			terms = append(terms, symbol+": "+key)
		}
	}
	if s.Any(func(p *pooled.Point) bool {
		return slices.ContainsFunc(keys, func(key string) bool { return p.Shown(key).Ignored })
	}) {
		terms = append(terms, "any: the row does not depend on that key")
	}
	return seq.If(terms != nil, strings.Join(terms, "; "))
}
