package chart

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/stealthdust/testbed/internal/report/seq"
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
	for i, s := range p.Series {
		switch {
		case s.Reference:
			under = slices.Insert(under, 0, plot.Plotter(layer{Series: s, shift: shifts[s.Style]}))
		case s.marked():
			over = append(over, layer{Series: s, shift: shifts[s.Style]})
		default:
			under = append(under, layer{Series: s, rank: countMeasured(p.Series[:i], s.Shape), peers: countMeasured(p.Series, s.Shape)})
		}
	}
	return append(under, over...)
}

func countMeasured(series []Series, shape Shape) int {
	return seq.Count(series, func(s Series) bool { return s.measured() && s.Shape == shape })
}

// flatPitch is the room that the marker of each flat line takes, past the end of the X axis.
const flatPitch = 9

func (c Chart) flatRoom() (room vg.Length) {
	for _, panel := range c.Panels {
		room = max(room, flatPitch*vg.Length(countMeasured(panel.Series, Horizontal)))
	}
	return room
}

func (s Series) line() draw.LineStyle {
	if s.Reference {
		return s.Style.pen().pale()
	}
	return s.Style.pen().line()
}

// Plot implements plot.Plotter.
func (l layer) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	place := func(x, y float64) vg.Point { return vg.Point{X: toX(x) + l.shift, Y: toY(y)} }
	switch l.Shape {
	case Line:
		l.join(&c, place)
		l.markAll(&c, place)
	case Dots:
		l.markAll(&c, place)
	case Horizontal:
		l.flat(&c, toY)
	case Steps:
		l.steps(&c, place)
	case Bins:
		l.bins(&c, place)
	case Vertical:
		if at := l.Points[0]; !at.missing() {
			c.StrokeLine2(l.line(), toX(at.X), c.Min.Y, toX(at.X), c.Max.Y)
		}
	}
}

type placer func(x, y float64) vg.Point

func (l layer) join(c *draw.Canvas, place placer) {
	var run []vg.Point
	for i, p := range l.Points {
		if !p.missing() {
			run = append(run, place(p.X, p.Y))
		}
		if p.missing() || i == len(l.Points)-1 {
			c.StrokeLines(l.line(), run)
			run = nil
		}
	}
}

func (l layer) markAll(c *draw.Canvas, place placer) {
	for _, p := range l.data() {
		if l.Reference {
			l.Style.pen().dash(c, place(p.X, p.Y))
		} else if l.Style != Guide {
			l.markWithBar(c, p, func(y float64) vg.Point { return place(p.X, y) })
		}
	}
}

func (l layer) markWithBar(c *draw.Canvas, p Point, at func(y float64) vg.Point) {
	if p.hasBar() {
		l.Style.pen().bar(c, p, at)
	}
	l.Style.pen().mark(c, at(p.Y), p)
}

// flat has its marker and its bar past the end of the axis, where they suggest no X.
func (l layer) flat(c *draw.Canvas, toY func(float64) vg.Length) {
	switch p := l.Points[0]; {
	case p.missing():
	case !l.measured():
		c.StrokeLine2(l.line(), c.Min.X, toY(p.Y), c.Max.X, toY(p.Y))
	default:
		end := c.Max.X + flatPitch*(vg.Length(l.rank)+0.75)
		c.StrokeLine2(l.line(), c.Min.X, toY(p.Y), end, toY(p.Y))
		l.markWithBar(c, p, func(y float64) vg.Point { return vg.Point{X: end, Y: toY(y)} })
	}
}

func (l layer) steps(c *draw.Canvas, place placer) {
	if len(l.Points) == 0 {
		return
	}
	var stairs []vg.Point
	y := 0.0
	for _, p := range l.Points {
		stairs = append(stairs, place(p.X, y), place(p.X, p.Y))
		y = p.Y
	}
	end := stairs[len(stairs)-1]
	c.StrokeLines(l.Style.pen().line(), append(stairs, vg.Point{X: c.Max.X, Y: end.Y}))
	l.Style.pen().mark(c, end, l.Points[len(l.Points)-1])
}

func (l layer) bins(c *draw.Canvas, place placer) {
	var run []vg.Point
	for i, p := range l.Points {
		if p.missing() || i == len(l.Points)-1 {
			c.StrokeLines(l.line(), run)
			run = nil
		} else {
			run = append(run, place(p.X, p.Y), place(l.Points[i+1].X, p.Y))
		}
	}
	if l.measured() {
		l.markSome(c, place)
	}
}

func (l layer) markSome(c *draw.Canvas, place placer) {
	const markers = 3
	stride := max(2*l.peers, len(l.Points)/markers)
	for i := stride * (2*l.rank + 1) / (2 * l.peers); i < len(l.Points)-1; i += stride {
		if p := l.Points[i]; !p.missing() {
			l.Style.pen().mark(c, place((p.X+l.Points[i+1].X)/2, p.Y), p)
		}
	}
}
