package chart

import (
	"cmp"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	swatchWidth = 26
	glyphWidth  = 12 // of a swatch with no line
	swatchGap   = 4
	entryGap    = 12
)

// An entry is a swatch and its label.
type entry struct {
	label string
	pen   pen
	// line has no width if the swatch has none.
	line              draw.LineStyle
	marker, dash, bar bool
	flags             Point
	// room, unless it is 0, is the width of the entry's column.
	room vg.Length
}

// A legend is rows of entries.
type legend [][]entry

var (
	legendText = lettering(fontSize-0.5, ink, text.XLeft, text.YCenter)
	neutral    = pen{color: faintInk}
)

// legend lists each series once, and then explains what the series share. Each part takes as few rows as fit
// the width, and both share one if they can.
func (c Chart) legend(width vg.Length) legend {
	series, keys := c.entries()
	keys = append(keys, c.keys()...)
	if all := slices.Concat(series, keys); len(all) > 0 && rowWidth(all) <= width {
		return legend{all}
	}
	return slices.Concat(inColumns(series, width), inColumns(keys, width))
}

// inColumns fills the last row up with blanks.
func inColumns(entries []entry, width vg.Length) legend {
	for count := 1; count <= len(entries); count++ {
		columns := (len(entries) + count - 1) / count
		cells, rooms := make([]entry, (len(entries)+columns-1)/columns*columns), make([]vg.Length, columns)
		copy(cells, entries)
		for i, e := range entries {
			rooms[i%columns] = max(rooms[i%columns], e.width())
		}
		for i := range cells {
			cells[i].room = rooms[i%columns]
		}
		if columns == 1 || rowWidth(cells[:columns]) <= width {
			return slices.Collect(slices.Chunk(cells, columns))
		}
	}
	return nil
}

// entries has one for each label. References whose labels end alike, as in "a, predicted" and "b, predicted", share one.
func (c Chart) entries() (series, references []entry) {
	var all []Series
	kinds := map[string]int{}
	for _, s := range c.series() {
		if !slices.ContainsFunc(all, func(other Series) bool { return other.Label == s.Label }) {
			all = append(all, s)
			kinds[s.kind()]++
		}
	}
	for _, s := range all {
		e := s.entry()
		if kind := s.kind(); kind != "" && kinds[kind] > 1 {
			if e.label, e.pen = kind, neutral; s.Shape != Dots {
				e.label, e.line = "pale: "+kind, neutral.pale()
			}
		}
		switch {
		case !s.Reference:
			series = append(series, e)
		case !slices.ContainsFunc(references, func(other entry) bool { return other.label == e.label }):
			references = append(references, e)
		}
	}
	return series, references
}

// kind returns what follows the last comma in the label of a reference.
func (s Series) kind() string {
	if comma := strings.LastIndex(s.Label, ", "); s.Reference && comma >= 0 {
		return s.Label[comma+len(", "):]
	}
	return ""
}

// keys explains the bars and the flags that some point has.
func (c Chart) keys() (keys []entry) {
	points := c.points()
	for _, key := range []struct {
		has func(Point) bool
		entry
	}{
		{Point.hasBar, entry{label: "95% interval", bar: true}},
		{func(p Point) bool { return p.HostBound }, entry{label: "hollow: host-bound", flags: Point{HostBound: true}}},
		{func(p Point) bool { return p.BeyondModel }, entry{label: "ringed: beyond the model", flags: Point{BeyondModel: true}}},
		{func(p Point) bool { return p.MostFailed }, entry{label: "crossed: most failed", flags: Point{MostFailed: true}}},
		{func(p Point) bool { return p.LowerBound }, entry{label: "arrow: lower bound", flags: Point{LowerBound: true}}},
		{func(p Point) bool { return p.Unsteady }, entry{label: "boxed: saturated or drifting", flags: Point{Unsteady: true}}},
		{isPredicted, entry{label: "in a diamond: predicted, in part or whole", flags: Point{Predicted: true}}},
	} {
		if slices.ContainsFunc(points, key.has) {
			key.pen, key.marker = neutral, !key.bar
			keys = append(keys, key.entry)
		}
	}
	return keys
}

func (s Series) entry() entry {
	e := entry{label: s.Label, pen: s.Style.pen(), marker: s.measured() && s.Shape != Vertical, dash: s.Reference && (s.Shape == Line || s.Shape == Dots)}
	if s.Shape != Dots {
		e.line = s.line()
	}
	return e
}

func (e entry) swatch() vg.Length {
	if e.line.Width > 0 {
		return swatchWidth
	}
	return glyphWidth
}

func (e entry) width() vg.Length {
	return cmp.Or(e.room, e.swatch()+swatchGap+legendText.Width(e.label))
}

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
			middle := at.Add(vg.Point{X: e.swatch() / 2})
			if e.line.Width > 0 {
				c.StrokeLine2(e.line, at.X, at.Y, at.X+swatchWidth, at.Y)
			}
			if e.dash {
				e.pen.dash(&c, middle)
			}
			if e.bar {
				e.pen.bar(&c, Point{Low: -4.5, High: 4.5}, func(y float64) vg.Point { return middle.Add(vg.Point{Y: vg.Length(y)}) })
			}
			if e.flags.LowerBound { // Its arrow must not touch the row above.
				middle.Y -= markerRadius
			}
			if e.marker {
				e.pen.mark(&c, middle, e.flags)
			}
			c.FillText(legendText, at.Add(vg.Point{X: e.swatch() + swatchGap, Y: 0.5}), e.label)
			at.X += e.width() + entryGap
		}
	}
}
