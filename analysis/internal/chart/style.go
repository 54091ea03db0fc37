package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Style picks the colour, dash and marker of a series. Measured series count from 0.
type Style int

// Guide is the style of a line that is no measurement. It has no markers.
const Guide Style = -1

type pen struct {
	color  color.NRGBA
	dashes []vg.Length
	// corners outline the marker in units of its radius. A circle has none.
	corners []vg.Point
}

// The colours are from Okabe and Ito's palette for colour-blind readers.
var pens = []pen{
	{color.NRGBA{0x00, 0x72, 0xb2, 0xff}, nil, nil},
	{color.NRGBA{0xd5, 0x5e, 0x00, 0xff}, []vg.Length{5, 2.5}, []vg.Point{{X: -.9, Y: -.9}, {X: .9, Y: -.9}, {X: .9, Y: .9}, {X: -.9, Y: .9}}},
	{color.NRGBA{0x00, 0x9e, 0x73, 0xff}, []vg.Length{6, 2, 1.5, 2}, []vg.Point{{X: -1.1, Y: -.8}, {X: 1.1, Y: -.8}, {Y: 1.2}}},
	{color.NRGBA{0xcc, 0x79, 0xa7, 0xff}, []vg.Length{2.5, 2}, []vg.Point{{X: -1.2}, {Y: -1.2}, {X: 1.2}, {Y: 1.2}}},
}

var (
	ink       = color.NRGBA{0x22, 0x22, 0x22, 0xff}
	faintInk  = color.NRGBA{0x66, 0x66, 0x66, 0xff}
	gridColor = color.Gray{Y: 0xe6}
)

const (
	fontSize      = 9.5
	smallFontSize = 8.5
	markerRadius  = 2.7
)

func (s Style) pen() pen {
	if s == Guide {
		return pen{color: faintInk, dashes: []vg.Length{1, 2}}
	}
	return pens[int(s)%len(pens)]
}

func (p pen) line() draw.LineStyle {
	return draw.LineStyle{Color: p.color, Width: 1.2, Dashes: p.dashes}
}

// pale returns the line of a reference, whose dashes keep the pen's rhythm.
func (p pen) pale() draw.LineStyle {
	line := draw.LineStyle{Color: color.NRGBA{p.color.R, p.color.G, p.color.B, 0x48}, Width: 3.2}
	for _, dash := range p.dashes {
		line.Dashes = append(line.Dashes, 1.5*dash)
	}
	return line
}

// dash marks a point of a reference. It is wider than a marker, which may lie on it.
func (p pen) dash(c *draw.Canvas, at vg.Point) {
	c.StrokeLine2(draw.LineStyle{Color: p.color, Width: 0.9}, at.X-2*markerRadius, at.Y, at.X+2*markerRadius, at.Y)
}

func (p pen) hairline() draw.LineStyle {
	return draw.LineStyle{Color: p.color, Width: 0.7}
}

// mark draws a marker: hollow if the point is host-bound, and ringed if it is beyond the model.
func (p pen) mark(c *draw.Canvas, at vg.Point, flags Point) {
	outline := p.outline(at)
	c.SetColor(p.color)
	if flags.HostBound {
		c.SetColor(color.White)
	}
	c.Fill(outline)
	c.SetLineStyle(draw.LineStyle{Color: p.color, Width: 1})
	c.Stroke(outline)
	if flags.BeyondModel {
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: ink, Radius: 2 * markerRadius, Shape: draw.RingGlyph{}}, at)
	}
}

func (p pen) outline(at vg.Point) vg.Path {
	var path vg.Path
	if p.corners == nil {
		path.Move(at.Add(vg.Point{X: markerRadius}))
		path.Arc(at, markerRadius, 0, 2*math.Pi)
	} else {
		path.Move(at.Add(p.corners[0].Scale(markerRadius)))
		for _, corner := range p.corners[1:] {
			path.Line(at.Add(corner.Scale(markerRadius)))
		}
	}
	path.Close()
	return path
}

func lettering(size vg.Length, c color.Color, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color:   c,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign:  x,
		YAlign:  y,
		Handler: plot.DefaultTextHandler,
	}
}
