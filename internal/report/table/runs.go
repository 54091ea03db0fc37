package table

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// A change is a column of differences between runs. One whose unit is points is a difference, and any other a ratio.
type change struct {
	Column
	// of returns NaN for a point that has no such figure.
	of func(*pooled.Point) pooled.Estimate
	// bound, unless it is nil, tells whether the host set the figure.
	bound func(*pooled.Point) bool
}

const inPoints = "points"

var leftOut = mark{"#", "this leaves out settings where a figure is a lower bound, is not steady, or is of operations that mostly failed"}

var changes = []change{
	{Column{Name: "pay/s"}, atFixedRate(func(p *pooled.Point) pooled.Estimate { return pooled.Estimate{Value: p.Throughput} }), payBound},
	{Column{Name: "p50"}, atFixedRate(func(p *pooled.Point) pooled.Estimate { return p.Pay.MedianMs() }), payBound},
	{Column{Name: "p99"}, atFixedRate(func(p *pooled.Point) pooled.Estimate { return p.Pay.TailMs() }), payBound},
	{Column{Name: "failed", Unit: inPoints}, atFixedRate(func(p *pooled.Point) pooled.Estimate { return p.Pay.FailedPercent() }), payBound},
	{Column{Name: "msgs"}, atFixedRate(func(p *pooled.Point) pooled.Estimate { return p.Pay.Messages() }), nil},
	{Column{Name: "kB"}, atFixedRate(func(p *pooled.Point) pooled.Estimate { return p.Pay.KB() }), nil},
	{Column{Name: "CPU"}, atFixedRate(func(p *pooled.Point) pooled.Estimate { return p.Pay.CPUMs() }), nil},
	{Column{Name: "sustained"}, func(p *pooled.Point) pooled.Estimate { return p.Search.Sustained() }, func(p *pooled.Point) bool { return p.Search.HostBound }},
	{Column{Name: "success", Unit: inPoints}, func(p *pooled.Point) pooled.Estimate { return p.Attack.SuccessPercent() }, payBound},
}

func payBound(p *pooled.Point) bool { return p.Pay.HostBound }

// atFixedRate leaves out attacks, and searches, whose figures are at rates of their own.
func atFixedRate(of func(*pooled.Point) pooled.Estimate) func(*pooled.Point) pooled.Estimate {
	return func(p *pooled.Point) pooled.Estimate {
		if p.IsAttack() || p.IsSearch() {
			return pooled.Estimate{Value: math.NaN()}
		}
		return of(p)
	}
}

// Changes returns how each protocol of each later run differs from the first, or nil if they share no point.
func Changes(s *pooled.Sweep) *Table {
	var rows [][]pooled.Match
	for _, run := range s.Runs[1:] {
		matches := s.Matches(run)
		for _, protocol := range s.Protocols() {
			if own := slices.DeleteFunc(slices.Clone(matches), func(m pooled.Match) bool { return m.First.Params.Protocol != protocol }); len(own) > 0 {
				rows = append(rows, own)
			}
		}
	}
	if rows == nil {
		return nil
	}
	all := slices.Concat(rows...)
	shown := slices.DeleteFunc(slices.Clone(changes), func(c change) bool { return c.cell(all) == Cell{Text: format.Dash} })
	t := &Table{Columns: []Column{{Name: pooled.RunKey, Words: true}, {Name: "protocol", Words: true}, {Name: "shared", Unit: "settings"}}}
	for _, c := range shown {
		t.Columns = append(t.Columns, c.Column)
	}
	for _, row := range rows {
		p := row[0].Later
		cells := []Cell{{Text: p.Run.Label}, {Text: p.Value(pooled.ProtocolKey).Label()}, {Text: whole(len(row))}}
		for _, c := range shown {
			cells = append(cells, c.cell(row))
		}
		t.Rows = append(t.Rows, Row{Cells: cells})
	}
	t.Legend = []string{"Changes from " + s.Runs[0].Label + ", as ranges over the shared settings. Chance alone makes some, and only intervals over repeats say how much."}
	if slices.ContainsFunc(shown, func(c change) bool { return strings.Contains(c.cell(all).Marks, leftOut.symbol) }) {
		t.Legend = append(t.Legend, leftOut.explain(false))
	}
	if slices.ContainsFunc(shown, func(c change) bool { return strings.Contains(c.cell(all).Marks, hostBound.symbol) }) {
		cure := func(p *pooled.Point) bool { return curable(p) && (p.Pay.HostBound || p.Search.HostBound) }
		t.Legend = append(t.Legend, hostBound.explain(slices.ContainsFunc(all, func(m pooled.Match) bool { return cure(m.First) || cure(m.Later) })))
	}
	return t
}

func (c change) cell(matches []pooled.Match) Cell {
	var found []float64
	bound, doubt, sign := false, false, "%"
	for _, m := range matches {
		first, later := c.of(m.First), c.of(m.Later)
		if first.Doubts != (pooled.Doubts{}) || later.Doubts != (pooled.Doubts{}) {
			doubt = true
			continue
		}
		v := 100 * (later.Value/first.Value - 1)
		if c.Unit == inPoints {
			v, sign = later.Value-first.Value, ""
		}
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			found, bound = append(found, v), bound || c.bound != nil && (c.bound(m.First) || c.bound(m.Later))
		}
	}
	if found == nil {
		return Cell{format.Dash, leftOut.when(doubt)}
	}
	ends := slices.Compact([]string{signed(slices.Min(found)), signed(slices.Max(found))})
	return Cell{strings.Join(ends, " to ") + sign, hostBound.when(bound) + leftOut.when(doubt)}
}

func signed(v float64) string {
	switch {
	case math.Abs(v) < 0.05:
		return "0"
	case math.Abs(v) < 9.95:
		return format.Points(v)
	}
	return fmt.Sprintf("%+.0f", v)
}

// WriteRuns writes what goes above the terminal's table of a joined sweep. changes may be nil.
func WriteRuns(w io.Writer, differences Table, changes *Table, warnings []string) error {
	lines := slices.Delete(differences.paragraphs(), 2, 3) // It has no units.
	if warnings != nil {
		lines = append(lines, "", "Compare with care:")
	}
	for _, warning := range warnings {
		lines = append(lines, wrap("  ", warning)...)
	}
	if changes != nil {
		lines = append(lines, changes.paragraphs()...)
	}
	_, err := io.WriteString(w, strings.Join(lines[1:], "\n")+"\n\n")
	return err
}
