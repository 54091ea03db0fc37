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
)

// CSV lists the chart's points, one a row. X and each Y axis have a column that is named as the axis is, with its unit.
// A gap has no Y, a flat line no X, and an upright line no Y.
func (c Chart) CSV() ([]byte, error) {
	sheet := sheet{x: c.X}
	for _, panel := range c.Panels {
		sheet.add(strings.Join(panel.Title, ", "), c.viewOf(panel).Y, panel.Series)
	}
	return sheet.encode()
}

// CSV is Chart.CSV with a row for each step and each band, and a column for where it ends.
func (t Timeline) CSV() ([]byte, error) {
	sheet := sheet{x: t.X}
	for _, row := range t.Rows {
		sheet.add(row.Title, row.Y, row.Series)
	}
	for _, lane := range t.Lanes {
		for _, b := range lane.Bands {
			sheet.records = append(sheet.records, record{panel: lane.Name, series: b.Label, x: number(b.From), until: number(b.Until), Point: Point{Y: math.NaN()}})
		}
	}
	return sheet.encode()
}

type sheet struct {
	x       Axis
	yNames  []string
	records []record
}

type record struct {
	panel, series, x, until, yName string
	Point
}

func (s *sheet) add(panel string, y Axis, all []Series) {
	name := y.name("y")
	if !slices.Contains(s.yNames, name) {
		s.yNames = append(s.yNames, name)
	}
	for _, series := range all {
		for i, p := range series.Points {
			r := record{panel: panel, series: series.Label, x: s.x.spell(p.X), yName: name, Point: p}
			switch {
			case series.Shape == Level:
				r.x = ""
			case series.Shape == Plumb && p.missing(), series.Shape == Bins && i == len(series.Points)-1:
				continue
			case series.Shape == Plumb:
				r.Y = math.NaN()
			case series.Shape == Bins:
				r.until = s.x.spell(series.Points[i+1].X)
			}
			s.records = append(s.records, r)
		}
	}
}

func (s *sheet) encode() ([]byte, error) {
	header := slices.Concat([]string{"panel", "series", s.x.name("x")}, s.yNames, []string{"low", "high", "hostBound", "beyondModel", "mostFailed"})
	stepped := slices.ContainsFunc(s.records, func(r record) bool { return r.until != "" })
	if stepped {
		header = append(header, "until")
	}
	rows := [][]string{append(header, "lowerBound", "unsteady")}
	for _, r := range s.records {
		ys, low, high := make([]string, len(s.yNames)), "", ""
		if !r.missing() {
			ys[slices.Index(s.yNames, r.yName)] = number(r.Y)
			if r.hasBar() {
				low, high = number(r.Low), number(r.High)
			}
		}
		flag := func(set bool) string { return strconv.FormatBool(set && !r.missing()) }
		row := slices.Concat([]string{format.Cell(r.panel), format.Cell(r.series), r.x}, ys,
			[]string{low, high, flag(r.HostBound), flag(r.BeyondModel), flag(r.MostFailed), r.until})
		rows = append(rows, append(row[:len(header)], flag(r.LowerBound), flag(r.Unsteady)))
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(rows)
	return out.Bytes(), err
}

// name leaves out that the scale is logarithmic, which the numbers are not.
func (a Axis) name(otherwise string) string {
	return format.Cell(cmp.Or(strings.TrimSuffix(a.Label, ", log"), otherwise))
}

func (a Axis) spell(v float64) string {
	switch i := slices.IndexFunc(a.Ticks, func(t Tick) bool { return t.Value == v }); {
	case !a.Categories || i < 0:
		return number(v)
	case a.Names != nil:
		return format.Cell(a.Names[i])
	default:
		return format.Cell(a.Ticks[i].Label)
	}
}

// number has the fewest digits that give v back.
func number(v float64) string {
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return ""
	case v != 0 && math.Abs(v) < 1e-6:
		return strconv.FormatFloat(v, 'e', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}
