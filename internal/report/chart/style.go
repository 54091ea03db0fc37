package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Style picks the colour and the look of a series. Measured series count from 0, to below Looks.
type Style int

// Guide is the style of a line that is no measurement. It has no markers.
const Guide Style = -1

// Looks is the number of series that a chart can tell apart without colour, each by its marker and by its dash.
const Looks = len(looks)

// Colors is the number of styles that differ in colour.
const Colors = len(colors)

// Variant returns the nth shade of the colour of s, counting from 1, with the look of another style.
func (s Style) Variant(n int, look Style) Style { return look + Style(Looks)*(s+Style(Looks*n)) }

type pen struct {
	color color.NRGBA
	look
}

type look struct {
	dashes []vg.Length
	// corners outline the marker in units of its radius. A circle has none.
	corners []vg.Point
}

var looks = [...]look{
	{nil, nil},
	{[]vg.Length{5, 2.5}, polygon(4, 45, 1.25)},
	{[]vg.Length{6, 2, 1.5, 2}, polygon(3, 90, 1.4)},
	{[]vg.Length{2.5, 2}, polygon(4, 0, 1.25)},
	{[]vg.Length{8.5, 4}, polygon(3, -90, 1.4)},
	{[]vg.Length{5, 1.5, 1.2, 1.5, 1.2, 1.5}, polygon(10, 90, 1.5, 0.62)},
	{[]vg.Length{1.2, 1.2, 1.2, 4}, cross(45)},
	{[]vg.Length{7.5, 2, 3.5, 2}, polygon(3, 0, 1.4)},
	{[]vg.Length{3.5, 1.2, 3.5, 5}, cross(0)},
	{[]vg.Length{3, 5}, polygon(3, 180, 1.4)},
}

// polygon has its first corner in a direction, and takes the corners' distances from radii in turn.
func polygon(count int, degrees float64, radii ...float64) []vg.Point {
	corners := make([]vg.Point, count)
	for i := range corners {
		corners[i] = polar(degrees+360*float64(i)/float64(count), radii[i%len(radii)])
	}
	return corners
}

func cross(degrees float64) (corners []vg.Point) {
	for arm := range 4 {
		along := degrees + 90*float64(arm)
		corners = append(corners, polar(along-16, 1.35), polar(along+16, 1.35), polar(along+45, 0.53))
	}
	return corners
}

func polar(degrees, radius float64) vg.Point {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	return vg.Point{X: vg.Length(radius * cos), Y: vg.Length(radius * sin)}
}

// The colours are from Okabe and Ito's palette for colour-blind readers.
var colors = [...]color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff}, {0x44, 0x44, 0x44, 0xff},
}

// shaded makes odd shades darker and even ones lighter.
func shaded(c color.NRGBA, n int) color.NRGBA {
	toward, share := 0.0, 0.55
	if n%2 == 0 {
		toward, share = 255, 0.3
	}
	mix := func(v uint8) uint8 { return uint8(float64(v) + share*(toward-float64(v))) }
	return color.NRGBA{mix(c.R), mix(c.G), mix(c.B), c.A}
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
		return pen{faintInk, look{dashes: []vg.Length{1, 2}}}
	}
	own, base, shade := int(s)%Looks, int(s)/Looks%Looks, int(s)/Looks/Looks
	if shade == 0 {
		return pen{colors[own%len(colors)], looks[own]}
	}
	return pen{shaded(colors[base%len(colors)], shade), looks[own]}
}

func (p pen) line() draw.LineStyle {
	return draw.LineStyle{Color: p.color, Width: 1.2, Dashes: p.dashes}
}

// pale returns the line of a reference, whose dashes keep the pen's rhythm.
func (p pen) pale() draw.LineStyle {
	line := draw.LineStyle{Color: color.NRGBA{p.color.R, p.color.G, p.color.B, 0x55}, Width: 3.2}
	for _, dash := range p.dashes {
		line.Dashes = append(line.Dashes, 1.5*dash)
	}
	return line
}

// dash marks a point of a reference. It is wider than a marker, which may lie on it.
func (p pen) dash(c *draw.Canvas, at vg.Point) {
	c.StrokeLine2(draw.LineStyle{Color: p.color, Width: 0.9}, at.X-2*markerRadius, at.Y, at.X+2*markerRadius, at.Y)
}

// bar draws a point's error bar, given the place of each Y. An end that is cut stays open.
func (p pen) bar(c *draw.Canvas, of Point, at func(y float64) vg.Point) {
	line, serif := draw.LineStyle{Color: p.color, Width: 0.7}, vg.Point{X: 2}
	low, high := of.bar()
	c.StrokeLines(line, []vg.Point{at(low), at(high)})
	for _, end := range []float64{of.Low, of.High} {
		if end == low || end == high {
			c.StrokeLines(line, []vg.Point{at(end).Sub(serif), at(end).Add(serif)})
		}
	}
}

// mark draws a marker: hollow if the point is host-bound, ringed if it is beyond the model, crossed if most failed, boxed
// if it is unsteady, in a diamond if it is predicted, and with an arrow if it is a lower bound.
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
	if flags.MostFailed {
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: ink, Radius: 2.8 * markerRadius, Shape: draw.CrossGlyph{}}, at)
	}
	if flags.Unsteady {
		c.DrawGlyphNoClip(draw.GlyphStyle{Color: ink, Radius: 2.2 * markerRadius, Shape: draw.SquareGlyph{}}, at)
	}
	if flags.Predicted {
		c.SetLineStyle(draw.LineStyle{Color: ink, Width: 0.5})
		c.Stroke(pen{look: look{corners: polygon(4, 0, 2.4)}}.outline(at))
	}
	if flags.LowerBound {
		tip, line := at.Add(vg.Point{Y: 3.6 * markerRadius}), draw.LineStyle{Color: ink, Width: 0.7}
		c.StrokeLines(line, []vg.Point{at.Add(vg.Point{Y: markerRadius}), tip}, []vg.Point{tip.Add(vg.Point{X: -2.2, Y: -3}), tip, tip.Add(vg.Point{X: 2.2, Y: -3})})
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
