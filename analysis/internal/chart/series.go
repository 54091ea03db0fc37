package chart

import (
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	hostBoundLabel   = "host-bound"
	beyondModelLabel = "beyond the model"
	mostFailedLabel  = "most failed"
)

// A layer draws one series of a panel.
type layer struct {
	Series
	shift vg.Length
}

// layers returns the panel's series in drawing order: references, guides and levels lie under the markers.
func (p Panel) layers() []plot.Plotter {
	var under, over []plot.Plotter
	var marked, references []Series
	for _, s := range p.Series {
		switch {
		case s.Reference:
			references = append(references, s)
		case s.Style == Guide || s.Shape == Level || s.Shape == Steps || s.Shape == Bins || s.Shape == Plumb:
			under = append(under, layer{Series: s})
		default:
			marked = append(marked, s)
		}
	}
	step, shifts := dodge(marked), map[Style]vg.Length{}
	for i, s := range marked {
		shifts[s.Style] = step * vg.Length(2*i-len(marked)+1) / 2
		over = append(over, layer{Series: s, shift: shifts[s.Style]})
	}
	for _, s := range references {
		under = slices.Insert(under, 0, plot.Plotter(layer{Series: s, shift: shifts[s.Style]}))
	}
	return append(under, over...)
}

func (s Series) line() draw.LineStyle {
	if s.Reference {
		return s.Style.pen().pale()
	}
	return s.Style.pen().line()
}

// dodge returns how far apart markers stand at one X, so that none hides another. It shrinks as the
// values of X get dense, and is 0 if no two series share one.
func dodge(marked []Series) vg.Length {
	values, markers := map[float64]bool{}, 0
	for _, s := range marked {
		for _, p := range s.Points {
			if !p.missing() {
				values[p.X] = true
				markers++
			}
		}
	}
	if markers == len(values) {
		return 0
	}
	return min(2.6*markerRadius, 18/vg.Length(len(values)))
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
			low, high, serif := place(p.X, p.Low), place(p.X, p.High), vg.Point{X: 2}
			c.StrokeLines(pen.hairline(), []vg.Point{low, high},
				[]vg.Point{low.Sub(serif), low.Add(serif)}, []vg.Point{high.Sub(serif), high.Add(serif)})
		}
		pen.mark(c, place(p.X, p.Y), p)
	}
}

// level has no marker, which would suggest a measurement at some X, so it gives its flags in words.
func (l layer) level(c *draw.Canvas, toY func(float64) vg.Length) {
	p, pen := l.Points[0], l.Style.pen()
	if p.missing() {
		return
	}
	if p.hasBar() {
		tint := pen.color
		tint.A = 0x22
		c.SetColor(tint)
		c.Fill(vg.Rectangle{Min: vg.Point{X: c.Min.X, Y: toY(p.Low)}, Max: vg.Point{X: c.Max.X, Y: toY(p.High)}}.Path())
	}
	c.StrokeLine2(l.line(), c.Min.X, toY(p.Y), c.Max.X, toY(p.Y))
	if words := p.Flags(); words != nil {
		style := lettering(smallFontSize-1, pen.color, text.XCenter, text.YBottom)
		c.FillText(style, vg.Point{X: c.Center().X, Y: toY(p.Y) + 1}, strings.Join(words, ", "))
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
}

// Flags returns the point's flags in words.
func (p Point) Flags() []string {
	var words []string
	if p.HostBound {
		words = append(words, hostBoundLabel)
	}
	if p.BeyondModel {
		words = append(words, beyondModelLabel)
	}
	if p.MostFailed {
		words = append(words, mostFailedLabel)
	}
	return words
}
