package chart

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// A record is a row of the CSV. yName is the column of its Y.
type record struct {
	panel, series, x, until, yName string
	Point
}

// CSV lists the chart's points, one a row. X and each Y axis have a column that is named as the axis is, with its unit.
// A gap has no Y, a flat line no X, and an upright line no Y. A timeline has a row for each step and each band, and a
// column for where it ends.
func (c Chart) CSV() ([]byte, error) {
	yNames := seq.Distinct(seq.Map(c.Panels, func(p Panel) string { return c.viewOf(p).Y.name("y") }))
	predicted := slices.ContainsFunc(c.points(), isPredicted)
	rows := [][]string{slices.Concat([]string{"panel", "series", c.X.name("x")}, yNames,
		[]string{"low", "high", "hostBound", "beyondModel", "mostFailed"}, seq.If(c.Timeline, "until"), []string{"lowerBound", "unsteady"}, seq.If(predicted, "predicted"))}
	for _, r := range c.records() {
		ys, low, high := make([]string, len(yNames)), "", ""
		if !r.missing() {
			ys[slices.Index(yNames, r.yName)] = format.Exact(r.Y)
			if r.hasBar() {
				low, high = format.Exact(r.Low), format.Exact(r.High)
			}
		}
		flag := func(set bool) string { return strconv.FormatBool(set && !r.missing()) }
		rows = append(rows, slices.Concat([]string{format.Cell(r.panel), format.Cell(r.series), r.x}, ys,
			[]string{low, high, flag(r.HostBound), flag(r.BeyondModel), flag(r.MostFailed)}, seq.If(c.Timeline, r.until), []string{flag(r.LowerBound), flag(r.Unsteady)},
			seq.If(predicted, flag(r.Predicted))))
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(rows)
	return out.Bytes(), err
}

func (c Chart) records() (records []record) {
	for _, panel := range c.Panels {
		for _, s := range panel.Series {
			for i, p := range s.Points {
				r := record{panel: strings.Join(panel.Title, ", "), series: s.Label, x: c.X.spell(p.X), yName: c.viewOf(panel).Y.name("y"), Point: p}
				switch {
				case s.Shape == Horizontal:
					r.x = ""
				case s.Shape == Vertical && p.missing(), s.Shape == Bins && i == len(s.Points)-1:
					continue
				case s.Shape == Vertical:
					r.Y = math.NaN()
				case s.Shape == Bins:
					r.until = c.X.spell(s.Points[i+1].X)
				}
				records = append(records, r)
			}
		}
	}
	for _, lane := range c.Lanes {
		for _, b := range lane.Bands {
			records = append(records, record{panel: lane.Name, series: b.Label, x: format.Exact(b.From), until: format.Exact(b.Until), Point: Point{Y: math.NaN()}})
		}
	}
	return records
}

// name leaves out that the scale is logarithmic, which the numbers are not.
func (a Axis) name(otherwise string) string {
	return format.Cell(cmp.Or(strings.TrimSuffix(a.Label, logSuffix), otherwise))
}

func (a Axis) spell(v float64) string {
	switch i := slices.IndexFunc(a.Ticks, func(t Tick) bool { return t.Value == v }); {
	case !a.Categories || i < 0:
		return format.Exact(v)
	case a.Names != nil:
		return format.Cell(a.Names[i])
	default:
		return format.Cell(a.Ticks[i].Label)
	}
}
