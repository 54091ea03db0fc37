package chart

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/stealthdust/testbed/internal/report/seq"
)

const movedNote = "Series that would hide each other are moved a little sideways."

// shifts returns how far to the side each series of a panel stands. On an axis of numbers a shift reads as
// another value, so there two series give way only if they touch at most of their points.
func (c Chart) shifts(panel Panel) map[Style]vg.Length {
	if c.X.Measured {
		return nil
	}
	view, y := c.viewOf(panel), plot.New().Y
	bottom, top := view.SpanY()
	view.Y.fit(&y, bottom, top, panelHeight-axisRoom)
	tolerated := 0.5
	if c.X.Categories {
		tolerated = 0
	}
	return dodge(seq.Filter(panel.Series, Series.marked), y.Norm, tolerated)
}

// note points out shifts on an axis of numbers.
func (c Chart) note() string {
	note := c.X.Key + " " + c.Note
	if !c.X.Categories && slices.ContainsFunc(c.Panels, func(panel Panel) bool { return len(c.shifts(panel)) > 0 }) {
		note += " " + movedNote
	}
	return note
}

// dodge parts the series that touch at more than the tolerated share of their points. The steps shrink as the
// values of X get dense and the series many. height says how far up the panel a Y lies, from 0 to 1.
func dodge(marked []Series, height func(y float64) float64, tolerated float64) map[Style]vg.Length {
	lanes, crowded, values := make([]int, len(marked)), make([]bool, len(marked)), map[float64]bool{}
	for i, s := range marked {
		var taken []int
		for j, earlier := range marked[:i] {
			if touching(s, earlier, height) > tolerated {
				taken, crowded[i], crowded[j] = append(taken, lanes[j]), true, true
			}
		}
		for slices.Contains(taken, lanes[i]) {
			lanes[i]++
		}
		for _, p := range s.Points {
			values[p.X] = true
		}
	}
	shifts := map[Style]vg.Length{}
	for i, s := range marked {
		if crowded[i] {
			last, count := vg.Length(slices.Max(lanes)), vg.Length(len(values))
			shifts[s.Style] = min(2.6*markerRadius, 21/count, 54/(count*last)) * (vg.Length(lanes[i]) - last/2)
		}
	}
	return shifts
}

// touching returns the share of their common values of X at which markers or bars overlap.
func touching(a, b Series, height func(y float64) float64) float64 {
	const reach = 0.025 // of a marker, as a share of the panel's height
	extent := func(p Point) (low, high float64) {
		if low, high = height(p.Y)-reach, height(p.Y)+reach; p.hasBar() {
			return min(low, height(p.Low)), max(high, height(p.High))
		}
		return low, high
	}
	var common, touched float64
	for _, p := range a.data() {
		for _, q := range b.data() {
			if p.X == q.X {
				common++
				lowP, highP := extent(p)
				if lowQ, highQ := extent(q); lowP < highQ && lowQ < highP {
					touched++
				}
			}
		}
	}
	return touched / max(1, common)
}
