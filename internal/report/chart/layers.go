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

func (s Series) marked() bool { return s.measured() && (s.Shape == Line || s.Shape == Dots) }

// layers returns the panel's series in drawing order: references, guides and lines lie under the markers.
// shifts says how far to the side each style stands.
func (p Panel) layers(shifts map[Style]vg.Length) []plot.Plotter {
	var under, over []plot.Plotter
	var marked, references []Series
	for i, s := range p.Series {
		switch {
		case s.Reference:
			references = append(references, s)
		case !s.marked():
			under = append(under, layer{Series: s, rank: countMeasured(p.Series[:i], s.Shape), peers: countMeasured(p.Series, s.Shape)})
		default:
			marked = append(marked, s)
		}
	}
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

// levelPitch is the room that the marker of each level takes, past the end of the X axis.
const levelPitch = 9

func (c Chart) levelRoom() (room vg.Length) {
	for _, panel := range c.Panels {
		room = max(room, levelPitch*vg.Length(countMeasured(panel.Series, Level)))
	}
	return room
}
