package table

import (
	"cmp"
	_ "embed"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// released lists the columns that summary.csv has for payments, in the order in which they were released. Plotting scripts go by
// position, so none may move. Those that it lacks follow.
//
//go:embed released.txt
var released string

// An entry is one cell of a CSV file with the name of its column.
type entry struct{ name, value string }

// WriteCSV writes a row for each point: the keys and the figures. A column's name ends in its unit
// unless it is a count. A cell is empty if there is no data, or if the point ignores the key.
func WriteCSV(w io.Writer, s *pooled.Sweep) error {
	places := map[string]int{}
	for i, name := range seq.If(s.Payments(), strings.Fields(released)...) {
		places[name] = i + 1
	}
	// Any other key has a column only where some point reads it, so that the columns do not depend on what else a program
	// has registered. oneAtATime only picks the rows.
	keys := seq.Filter(seq.Without(s.AllKeys(), "oneAtATime"), func(key string) bool {
		return places[parameter(s, s.Points[0], key).name] > 0 || s.Values(key) != nil || key == pooled.FaultyKey
	})
	metrics := metric.All(s)
	place := func(e entry) int { return cmp.Or(places[e.name], math.MaxInt) }
	return writeCSV(w, seq.Map(s.Points, func(p *pooled.Point) []entry {
		own := slices.Concat(seq.Map(metrics, func(m metric.Metric) []entry { return entries(p, m) })...)
		row := append(seq.Map(keys, func(key string) entry {
			e := parameter(s, p, key)
			if slices.ContainsFunc(own, func(other entry) bool { return other.name == e.name }) { // A plugin's key is named like a figure of its operation.
				e.name = "options." + e.name
			}
			return e
		}), own...)
		slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(place(a), place(b)) })
		if p.Run != nil {
			row = append(row, entry{pooled.RunKey, format.Cell(p.Run.Label)})
		}
		return row
	}))
}

// WriteExponents writes the rows of Exponents as CSV.
func WriteExponents(w io.Writer, growths []pooled.Growth) error {
	cases := slices.ContainsFunc(growths, func(g pooled.Growth) bool { return g.First.Params.Case != "" })
	return writeCSV(w, seq.Map(growths, func(g pooled.Growth) []entry {
		return slices.Concat(
			[]entry{
				{"protocol", format.Cell(string(g.First.Params.Protocol))}, {"operation", format.Cell(g.Op.Name)}, {"setting", format.Cell(setting(g))},
				{"sizes", strconv.Itoa(len(g.Points))},
				{"leastValidators", format.Decimal(slices.Min(g.Sizes()))}, {"mostValidators", format.Decimal(slices.Max(g.Sizes()))},
			},
			estimate("messages", "", g.Messages, format.Decimal), []entry{{"predictedMessages", format.Decimal(g.Predicted)}}, estimate("bytes", "", g.Bytes, format.Decimal),
			seq.If(cases, entry{"case", format.Cell(g.First.Params.Case)}),
		)
	}))
}

// writeCSV puts the names of the columns before the rows, of which there must be one.
func writeCSV(w io.Writer, rows [][]entry) error {
	records := [][]string{seq.Map(rows[0], func(e entry) string { return format.Cell(e.name) })}
	for _, row := range rows {
		records = append(records, seq.Map(row, func(e entry) string { return e.value }))
	}
	return csv.NewWriter(w).WriteAll(records)
}

func parameter(s *pooled.Sweep, p *pooled.Point, key string) entry {
	v := p.Shown(key)
	switch _, ending := s.Unit(key); {
	case key == pooled.ProtocolKey: // A case has a column of its own.
		return entry{key, format.Cell(string(p.Params.Protocol))}
	case key == "network.placement" && p.ClientsMoved(): // Its parameters read as the default, which it did not run with.
		return entry{key, "older release"}
	case p.Params.Ignores(key) && v == p.Value(key):
		return entry{key + ending, ""}
	case ending != "" && !math.IsNaN(v.Number()):
		return entry{key + ending, format.Decimal(v.Number())}
	default:
		return entry{key + ending, format.Cell(v.Text)}
	}
}

// entries returns the columns that a metric declares.
func entries(p *pooled.Point, m metric.Metric) []entry {
	e := m.Read(p)
	spell := format.Decimal
	if m.Kind == metric.Plugin {
		spell = format.Exact
	}
	all := estimate(m.Column, m.Ending, e, spell)
	if m.Text != nil && m.Present(p) {
		all[0].value = m.Text(p)
	}
	bound := entry{name: m.Column + "LowerBound"}
	if !math.IsNaN(e.Value) {
		bound.value = strconv.FormatBool(e.LowerBound)
	}
	return slices.Concat(all[:1], seq.If(m.Interval, all[1:]...), seq.If(m.Bounded, bound))
}

func estimate(name, ending string, e pooled.Estimate, spell func(float64) string) []entry {
	var low, high string
	if e.Interval != nil {
		low, high = spell(e.Interval.Low), spell(e.Interval.High)
	}
	return []entry{{name + ending, spell(e.Value)}, {name + "Low" + ending, low}, {name + "High" + ending, high}}
}
