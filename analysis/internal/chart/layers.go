package chart

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// A layer draws one series of a panel.
type layer struct {
	Series
	shift vg.Length
	// rank counts among the peers: the panel's measured series of this shape.
	rank, peers int
}

func (s Series) measured() bool { return !s.Reference && s.Style != Guide }

// layers returns the panel's series in drawing order: references, guides and lines lie under the markers.
// height says how far up the panel a Y lies, from 0 to 1.
func (p Panel) layers(height func(y float64) float64) []plot.Plotter {
	var under, over []plot.Plotter
	var marked, references []Series
	for i, s := range p.Series {
		switch {
		case s.Reference:
			references = append(references, s)
		case s.Style == Guide || s.Shape != Line && s.Shape != Dots:
			under = append(under, layer{Series: s, rank: countMeasured(p.Series[:i], s.Shape), peers: countMeasured(p.Series, s.Shape)})
		default:
			marked = append(marked, s)
		}
	}
	shifts := dodge(marked, height)
	for _, s := range marked {
		over = append(over, layer{Series: s, shift: shifts[s.Style]})
	}
	for _, s := range references {
		under = slices.Insert(under, 0, plot.Plotter(layer{Series: s, shift: shifts[s.Style]}))
	}
	return append(under, over...)
}

func countMeasured(series []Series, shape Shape) (n int) {
	for _, s := range series {
		if s.measured() && s.Shape == shape {
			n++
		}
	}
	return n
}

// dodge returns how far to the side each series stands, so that no marker or bar hides another. One that touches
// no other stays in its place. The steps shrink as the values of X get dense and the series many.
func dodge(marked []Series, height func(y float64) float64) map[Style]vg.Length {
	lanes, crowded, values := make([]int, len(marked)), make([]bool, len(marked)), map[float64]bool{}
	for i, s := range marked {
		var taken []int
		for j, earlier := range marked[:i] {
			if touch(s, earlier, height) {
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

func touch(a, b Series, height func(y float64) float64) bool {
	const reach = 0.025 // of a marker, as a share of the panel's height
	extent := func(p Point) (low, high float64) {
		if low, high = height(p.Y)-reach, height(p.Y)+reach; p.hasBar() {
			return min(low, height(p.Low)), max(high, height(p.High))
		}
		return low, high
	}
	for _, p := range a.Points {
		for _, q := range b.Points {
			if p.X == q.X && !p.missing() && !q.missing() {
				lowP, highP := extent(p)
				if lowQ, highQ := extent(q); lowP < highQ && lowQ < highP {
					return true
				}
			}
		}
	}
	return false
}

// levelPitch is the room that the marker of each level takes, past the end of the X axis.
const levelPitch = 9

func (c Chart) levelRoom() (room vg.Length) {
	for _, panel := range c.Panels {
		room = max(room, levelPitch*vg.Length(countMeasured(panel.Series, Level)))
	}
	return room
}
