// Package table lays a sweep out in rows: the comparison for a terminal, the tables of the report, and
// summary.csv.
package table

import (
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/findings"
	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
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

// A mark warns of something about a cell.
type mark struct{ symbol, meaning string }

var (
	hostBound    = mark{"*", "host-bound: the machine, not the protocol, set the figures of this operation"}
	beyondModel  = mark{"!", "beyond the model: more than f validators are corrupt, or restart with no store"}
	drifting     = mark{"~", "drifting: the second half of the window did clearly worse than the first"}
	timedFaults  = mark{"@", "timed faults: the figures mix the times with and without them, which the report's timeline shows apart. The rate counts only what completed during the window"}
	skipped      = mark{"^", "skipped: fewer were started than the experiment asked for"}
	someFailed   = mark{"#", "some failed, and the latency covers only the others"}
	allFailed    = mark{"X", "all failed, so there is no latency"}
	lowerBound   = mark{"≥", "a lower bound: a latency leaves out the operations that failed, and a cost the work that those which timed out never did"}
	saturated    = mark{"†", "saturated: the system was offered more than it could serve, so its figures depend on the window or the deadline"}
	lateHolds    = mark{"‡", "this share of the held replies was not ready when the hold ended, so their timing may give the quorum away"}
	shortWindow  = mark{"§", "the search's window was too short for the latency, and the rate may be far too high; run it again"}
	unaudited    = mark{"¤", "nothing completed, so the auditor had nothing to check"}
	someErrors   = mark{"?", "a trial ended in an error, and is in no figure"}
	someInvalid  = mark{"/", "a trial is invalid, and is in no figure"}
	forgot       = mark{"&", "validators restarted with no store and forgot their promises: the breach is a result, and no bug"}
	atLeast      = mark{"+", "a lower bound: the true rate may be higher; docs/odds.md says why"}
	atMost       = mark{"-", "an upper bound: the true rate may be lower"}
	about        = mark{"'", "approximate: it takes a fund's parallel payments to reach every validator in the same order"}
	cutShort     = mark{">", "the testbed ended a search, and a higher rate may be sustained"}
	mostFailed   = mark{"x", "half or more failed: the latency is that of the few that did not, and the costs are mostly of operations that were cut short"}
	brokenCycle  = mark{"|", "no whole cost: settlements or redeems were skipped, or over 1% of them failed"}
	shortBatches = mark{"<", "short last batches may have added over 2% to the bytes, and some CPU time; a longer run has less of that"}
	overloaded   = mark{"$", "shed: an overloaded system turned away this share of all payments. They count as failed, and costs are divided by the others that were sent"}

	marks = []mark{
		hostBound, beyondModel, saturated, drifting, timedFaults, overloaded, lateHolds, skipped, lowerBound, someFailed, mostFailed, allFailed,
		someErrors, someInvalid, forgot, unaudited, atLeast, atMost, about, cutShort, shortWindow, brokenCycle, shortBatches,
	}
)

func (m mark) when(applies bool) string {
	if applies {
		return m.symbol
	}
	return ""
}

// explain returns the mark's line of a legend. cure is true if a point on the real clock is host-bound.
func (m mark) explain(cure bool) string {
	if m == hostBound && cure {
		return m.symbol + " " + m.meaning + ". " + findings.Cure
	}
	return m.symbol + " " + m.meaning
}

// A field is a column and the way to fill it.
type field struct {
	Column
	cell func(*pooled.Point) Cell
}

// marked adds a mark to the cells of the points that it applies to.
func (f field) marked(m mark, applies func(*pooled.Point) bool) field {
	return field{f.Column, func(p *pooled.Point) Cell {
		cell := f.cell(p)
		cell.Marks += m.when(applies(p))
		return cell
	}}
}

// only has a dash for the points that lack the figure.
func (f field) only(has func(*pooled.Point) bool) field {
	return field{f.Column, func(p *pooled.Point) Cell {
		if !has(p) {
			return Cell{Text: format.Dash}
		}
		return f.cell(p)
	}}
}

// build puts the swept keys and the protocol before the given fields.
func build(s *pooled.Sweep, fields []field) Table {
	fields = append(identity(s), fields...)
	var t Table
	for _, f := range fields {
		t.Columns = append(t.Columns, f.Column)
	}
	var used strings.Builder
	compared, cure := len(s.Protocols()) > 1, false
	for i, p := range s.Points {
		row := Row{NewGroup: i > 0 && compared && !s.SameGroup(s.Points[i-1], p)}
		for _, f := range fields {
			cell := f.cell(p)
			used.WriteString(cell.Marks + lowerBound.when(strings.HasPrefix(cell.Text, lowerBound.symbol)))
			cure = cure || curable(p) && strings.Contains(cell.Marks, hostBound.symbol)
			row.Cells = append(row.Cells, cell)
		}
		t.Rows = append(t.Rows, row)
	}
	t.Legend = glossary(s)
	for _, m := range marks {
		if strings.Contains(used.String(), m.symbol) {
			t.Legend = append(t.Legend, m.explain(cure))
		}
	}
	return t
}

func identity(s *pooled.Sweep) []field {
	var fields []field
	for _, key := range s.Keys {
		column := Column{Name: format.Symbol(key)}
		if section, name, nested := strings.Cut(column.Name, "."); nested {
			column = Column{Name: section + ".", Unit: name}
		}
		fields = append(fields, field{column, func(p *pooled.Point) Cell { return Cell{Text: p.Value(key).Label()} }})
	}
	return append(fields, field{Column{Name: "protocol", Words: true}, func(p *pooled.Point) Cell {
		return Cell{p.Value(pooled.ProtocolKey).Label(), beyondModel.when(p.BeyondModel) + someErrors.when(p.Errors > 0) + someInvalid.when(p.Invalid > 0)}
	}})
}

func glossary(s *pooled.Sweep) []string {
	var terms []string
	ignored := false
	for _, key := range s.Keys {
		if symbol := format.Symbol(key); symbol != key {
			terms = append(terms, symbol+": "+key)
		}
		ignored = ignored || slices.ContainsFunc(s.Points, func(p *pooled.Point) bool { return p.Value(key).Ignored })
	}
	if ignored {
		terms = append(terms, "any: the row does not depend on that key")
	}
	if terms == nil {
		return nil
	}
	return []string{strings.Join(terms, "; ")}
}
