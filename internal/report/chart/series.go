package chart

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	hostBoundLabel   = "host-bound"
	beyondModelLabel = "beyond the model"
	mostFailedLabel  = "most failed"
)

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
	case Level:
		l.level(&c, toY)
	case Steps:
		l.steps(&c, place)
	case Bins:
		l.bins(&c, place)
	case Plumb:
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
	pen := l.Style.pen()
	for _, p := range l.Points {
		if p.missing() || l.Style == Guide {
			continue
		}
		if l.Reference {
			pen.dash(c, place(p.X, p.Y))
			continue
		}
		if p.hasBar() {
			pen.bar(c, p, func(y float64) vg.Point { return place(p.X, y) })
		}
		pen.mark(c, place(p.X, p.Y), p)
	}
}

// level has its marker and its bar past the end of the axis, where they suggest no X.
func (l layer) level(c *draw.Canvas, toY func(float64) vg.Length) {
	p, pen := l.Points[0], l.Style.pen()
	if p.missing() {
		return
	}
	if !l.measured() {
		c.StrokeLine2(l.line(), c.Min.X, toY(p.Y), c.Max.X, toY(p.Y))
		return
	}
	end := c.Max.X + levelPitch*(vg.Length(l.rank)+0.75)
	c.StrokeLine2(l.line(), c.Min.X, toY(p.Y), end, toY(p.Y))
	if p.hasBar() {
		pen.bar(c, p, func(y float64) vg.Point { return vg.Point{X: end, Y: toY(y)} })
	}
	pen.mark(c, vg.Point{X: end, Y: toY(p.Y)}, p)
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
