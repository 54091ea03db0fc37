package chart

import (
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	swatchWidth = 22
	swatchGap   = 4
	entryGap    = 14
)

// An entry is a swatch and its label.
type entry struct {
	label string
	pen   pen
	// line has no width if the swatch has none.
	line         draw.LineStyle
	marker, dash bool
	flags        Point
}

// A legend is rows of entries.
type legend [][]entry

var legendText = lettering(fontSize, ink, text.XLeft, text.YCenter)

// legend lists each series once, then the flags that some point has, in rows that fit the width.
func (c Chart) legend(width vg.Length) legend {
	var rows legend
	for _, e := range c.entries() {
		if last := len(rows) - 1; last >= 0 && rowWidth(rows[last])+entryGap+e.width() <= width {
			rows[last] = append(rows[last], e)
		} else {
			rows = append(rows, []entry{e})
		}
	}
	return rows
}

func (c Chart) entries() []entry {
	var entries []entry
	for _, panel := range c.Panels {
		for _, s := range panel.Series {
			if !slices.ContainsFunc(entries, func(e entry) bool { return e.label == s.Label }) {
				entries = append(entries, s.entry())
			}
		}
	}
	points, grey := c.points(), pen{color: faintInk}
	if slices.ContainsFunc(points, func(p Point) bool { return p.HostBound }) {
		entries = append(entries, entry{label: "hollow: " + hostBoundLabel, pen: grey, marker: true, flags: Point{HostBound: true}})
	}
	if slices.ContainsFunc(points, func(p Point) bool { return p.BeyondModel }) {
		entries = append(entries, entry{label: "ringed: " + beyondModelLabel, pen: grey, marker: true, flags: Point{BeyondModel: true}})
	}
	if slices.ContainsFunc(points, func(p Point) bool { return p.MostFailed }) {
		entries = append(entries, entry{label: "crossed: " + mostFailedLabel, pen: grey, marker: true, flags: Point{MostFailed: true}})
	}
	return entries
}

func (s Series) entry() entry {
	marked := s.Shape != Level && s.Shape != Bins && s.Shape != Plumb && s.Style != Guide
	e := entry{label: s.Label, pen: s.Style.pen(), marker: marked && !s.Reference, dash: marked && s.Reference}
	if s.Shape != Dots {
		e.line = s.line()
	}
	return e
}

func (e entry) width() vg.Length { return swatchWidth + swatchGap + legendText.Width(e.label) }

func rowWidth(row []entry) vg.Length {
	width := vg.Length(-entryGap)
	for _, e := range row {
		width += e.width() + entryGap
	}
	return width
}

// draw centres the rows at the top of c.
func (l legend) draw(c draw.Canvas) {
	for i, row := range l {
		at := vg.Point{X: c.Center().X - rowWidth(row)/2, Y: c.Max.Y - lineHeight*(vg.Length(i)+0.5)}
		for _, e := range row {
			if e.line.Width > 0 {
				c.StrokeLine2(e.line, at.X, at.Y, at.X+swatchWidth, at.Y)
			}
			if e.dash {
				e.pen.dash(&c, at.Add(vg.Point{X: swatchWidth / 2}))
			}
			if e.marker {
				e.pen.mark(&c, at.Add(vg.Point{X: swatchWidth / 2}), e.flags)
			}
			c.FillText(legendText, at.Add(vg.Point{X: swatchWidth + swatchGap, Y: 1}), e.label)
			at.X += e.width() + entryGap
		}
	}
}
