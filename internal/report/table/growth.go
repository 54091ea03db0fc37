package table

import (
	"encoding/csv"
	"io"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// Exponents returns how each operation's messages and bytes grow with n, or nil if too few sizes ran.
func Exponents(s *pooled.Sweep) *Table {
	growths := s.Growths()
	if growths == nil {
		return nil
	}
	between := Column{Name: "95%", Unit: "interval"}
	t := &Table{Columns: []Column{
		{Name: "protocol", Words: true}, {Name: "operation", Words: true}, {Name: "n"}, {Name: "sizes"},
		{Name: "messages", Unit: "exponent"}, between, {Name: "predicted"}, {Name: "bytes", Unit: "exponent"}, between,
	}}
	settings := slices.ContainsFunc(growths, func(g pooled.Growth) bool { return setting(g) != "" })
	if settings {
		t.Columns = slices.Insert(t.Columns, 0, Column{Name: "setting", Words: true})
	}
	marked := false
	for i, g := range growths {
		var sizes []float64
		beyond := false
		for _, p := range g.Points {
			sizes, beyond = append(sizes, float64(p.Params.Validators)), beyond || p.BeyondModel
		}
		row := Row{NewGroup: i > 0 && growths[i-1].First != g.First}
		if settings {
			row.Cells = []Cell{{Text: setting(g)}}
		}
		row.Cells = append(row.Cells, Cell{g.First.Value(pooled.ProtocolKey).Label(), beyondModel.when(beyond)})
		for _, text := range []string{
			string(g.Op), format.Span(sizes, format.Count), whole(len(sizes)),
			format.Exponent(g.Messages.Value), ends(g.Messages, format.Exponent), format.Exponent(g.Predicted),
			format.Exponent(g.Bytes.Value), ends(g.Bytes, format.Exponent),
		} {
			row.Cells = append(row.Cells, Cell{Text: text})
		}
		t.Rows, marked = append(t.Rows, row), marked || beyond
	}
	t.Legend = []string{"An exponent is the slope on log-log axes, by least squares, and needs 3 sizes. Lower terms hold it under its limit " +
		"at small n, so compare it with the predicted one: the slope of the exact counts at the same sizes."}
	if marked {
		t.Legend = append(t.Legend, beyondModel.symbol+" "+beyondModel.meaning)
	}
	return t
}

func setting(g pooled.Growth) string {
	var phrases []string
	for _, v := range slices.Concat(g.First.Values([]string{pooled.RunKey}), g.Values) {
		phrases = append(phrases, v.Phrase())
	}
	return strings.Join(phrases, ", ")
}

// WriteExponents writes the rows of Exponents as CSV.
func WriteExponents(w io.Writer, growths []pooled.Growth) error {
	var rows [][]entry
	for _, g := range growths {
		rows = append(rows, slices.Concat(
			[]entry{
				{"protocol", format.Cell(string(g.First.Params.Protocol))}, {"operation", string(g.Op)}, {"setting", format.Cell(setting(g))},
				{"sizes", whole(len(g.Points))}, {"leastValidators", whole(g.Points[0].Params.Validators)},
				{"mostValidators", whole(g.Points[len(g.Points)-1].Params.Validators)},
			},
			estimate("messages", "", g.Messages), []entry{{"predictedMessages", decimal(g.Predicted)}}, estimate("bytes", "", g.Bytes),
		))
	}
	return csv.NewWriter(w).WriteAll(records(rows))
}

// Sizes returns the messages and bytes of each operation of a load, beside the predicted messages.
func Sizes(s *pooled.Sweep) Table {
	var fields []field
	for _, op := range pooled.Ops {
		own := func(p *pooled.Point) *pooled.Operation { return p.Operation(op) }
		fields = append(fields,
			cost(string(op), "msgs", own, (*pooled.Operation).Messages, format.Count).marked(skipped, func(p *pooled.Point) bool { return own(p).Skipped != nil }),
			text("", "predicted", func(p *pooled.Point) string { return format.Count(p.PredictedMessages(op)) }),
			cost("", "kB", own, (*pooled.Operation).KB, format.Number))
	}
	return build(s, fields)
}
