package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/findings"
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
		{Name: "setting", Words: true}, {Name: contenderHeading(s), Words: true}, {Name: "operation", Words: true}, {Name: "n"}, {Name: "sizes"},
		{Name: "messages", Unit: "exponent"}, intervalColumn, {Name: "predicted"}, {Name: "bytes", Unit: "exponent"}, intervalColumn,
	}}
	// The settings and the predictions get a column only if there are any.
	settings, predictions := slices.ContainsFunc(growths, func(g pooled.Growth) bool { return setting(g) != "" }), s.Any((*pooled.Point).HasCosts)
	for i, g := range growths {
		cells := Plain(setting(g), g.First.Value(pooled.ProtocolKey).Label(), g.Op.Name, format.Span(g.Sizes(), format.Count), strconv.Itoa(len(g.Points)),
			format.Exponent(g.Messages.Value), ends(g.Messages, format.Exponent), format.Exponent(g.Predicted),
			format.Exponent(g.Bytes.Value), ends(g.Bytes, format.Exponent))
		cells[1].Marks = hidingOff.when(g.Points.Any((*pooled.Point).HidingOff)) + beyondModel.when(g.Points.BeyondModel())
		cells[7].Marks = ifHonest.when(g.Points.Any(unlikeItsCosts))
		t.Rows = append(t.Rows, Row{cells, i > 0 && growths[i-1].First != g.First})
	}
	legend := "An exponent is the slope on log-log axes, by least squares, and needs 3 sizes. Lower terms hold it under its limit at small n"
	if predictions {
		legend += ", so compare it with the predicted one: the slope of the exact counts at the same sizes"
	} else {
		t.drop("predicted")
	}
	if !settings {
		t.drop("setting")
	}
	t.Legend = append([]string{legend + ".", findings.ExponentsAreChecks}, t.legend(marks, false)...)
	return t
}

// unlikeItsCosts reports whether a point has what its predicted costs leave out.
func unlikeItsCosts(p *pooled.Point) bool {
	return p.HasCosts() && (p.Params.Corrupt() > 0 || len(p.Params.PlannedFaults()) > 0)
}

// drop removes the column of a name.
func (t *Table) drop(name string) {
	at := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name })
	t.Columns = slices.Delete(t.Columns, at, at+1)
	for i, row := range t.Rows {
		t.Rows[i].Cells = slices.Delete(row.Cells, at, at+1)
	}
}

func setting(g pooled.Growth) string {
	return strings.Join(seq.Map(slices.Concat(g.First.Values([]string{pooled.RunKey}), g.Values), pooled.Value.Phrase), ", ")
}

// Sizes returns the messages and bytes of each operation of a load, beside the predicted messages.
func Sizes(s *pooled.Sweep) *Table {
	var fields []field
	for _, op := range s.Ops() {
		fields = append(fields, figure(metric.Messages(op).Headed(op.Name, "msgs")).marked(skipped, wasSkipped(op)),
			figure(metric.PredictedMessages(op)).marked(ifHonest, unlikeItsCosts), figure(metric.KB(op).Headed("", "kB")))
	}
	return build(s, fields)
}
