package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/metric"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// Exponents returns how each operation's messages and bytes grow with n, or nil if too few sizes ran.
func Exponents(s *pooled.Sweep) *Table {
	growths := s.Growths()
	if growths == nil {
		return nil
	}
	t := &Table{Columns: []Column{
		{Name: "setting", Words: true}, {Name: "protocol", Words: true}, {Name: "operation", Words: true}, {Name: "n"}, {Name: "sizes"},
		{Name: "messages", Unit: "exponent"}, intervalColumn, {Name: "predicted"}, {Name: "bytes", Unit: "exponent"}, intervalColumn,
	}}
	first := 1 // The settings get a column only if there are any.
	if slices.ContainsFunc(growths, func(g pooled.Growth) bool { return setting(g) != "" }) {
		first = 0
	}
	for i, g := range growths {
		cells := Plain(setting(g), g.First.Value(pooled.ProtocolKey).Label(), string(g.Op), format.Span(g.Sizes(), format.Count), strconv.Itoa(len(g.Points)),
			format.Exponent(g.Messages.Value), ends(g.Messages, format.Exponent), format.Exponent(g.Predicted),
			format.Exponent(g.Bytes.Value), ends(g.Bytes, format.Exponent))
		cells[1].Marks = beyondModel.when(g.Points.BeyondModel())
		t.Rows = append(t.Rows, Row{cells[first:], i > 0 && growths[i-1].First != g.First})
	}
	t.Columns = t.Columns[first:]
	t.Legend = append([]string{"An exponent is the slope on log-log axes, by least squares, and needs 3 sizes. Lower terms hold it under its limit " +
		"at small n, so compare it with the predicted one: the slope of the exact counts at the same sizes."}, t.legend(marks, false)...)
	return t
}

func setting(g pooled.Growth) string {
	return strings.Join(seq.Map(slices.Concat(g.First.Values([]string{pooled.RunKey}), g.Values), pooled.Value.Phrase), ", ")
}

// Sizes returns the messages and bytes of each operation of a load, beside the predicted messages.
func Sizes(s *pooled.Sweep) *Table {
	var fields []field
	for _, op := range pooled.Ops {
		fields = append(fields, figure(metric.Messages(op).Headed(string(op), "msgs")).marked(skipped, wasSkipped(op)),
			figure(metric.PredictedMessages(op)), figure(metric.KB(op).Headed("", "kB")))
	}
	return build(s, fields)
}
