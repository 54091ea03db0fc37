package chart

import (
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/stealthdust/testbed/internal/report/seq"
)

// A Lane holds bands that do not overlap, in order of time. Place and words tell lanes apart, and no colour does.
type Lane struct {
	Name  string
	Bands []Band
}

// A Band is a bar in its lane, and a shade over every row. Until is infinite if it has no end.
type Band struct {
	Label       string
	From, Until float64
}

// A timeline is as wide as two panels.
const (
	timelineWidth = 2 * panelWidth
	rowHeight     = 100
	laneHeight    = 14
	gutter        = 28 // left of the rows, for the labels of Y and the names of lanes
	arrowLength   = 5
)

var (
	shade    = color.NRGBA{A: 0x14}
	barColor = color.Gray{Y: 0xdc}
	edgeLine = draw.LineStyle{Color: faintInk, Width: 0.4}
	rowText  = lettering(smallFontSize, ink, text.XLeft, text.YBottom)
	bandText = lettering(smallFontSize-0.5, ink, text.XLeft, text.YCenter)
	laneText = lettering(smallFontSize, ink, text.XRight, text.YCenter)
)

func (c Chart) timeline() picture {
	legend, note := c.legend(timelineWidth), wrap(words(c.Note), "", noteText, timelineWidth)
	above := lineHeight*vg.Length(len(legend)) + margin + laneHeight*vg.Length(len(c.Lanes))
	below := lineHeight + noteHeight(note)
	return picture{timelineWidth, above + rowHeight*vg.Length(len(c.Panels)) + below + margin, func(page draw.Canvas) {
		legend.draw(page)
		write(page, noteText, vg.Point{X: page.Center().X, Y: page.Min.Y + below - lineHeight - 2}, note)
		data, toX := c.drawRows(page, draw.Crop(page, gutter, -arrowLength, below+margin, -above))
		write(page, titleText, vg.Point{X: data.Center().X, Y: page.Min.Y + below + 2}, []string{c.X.Label})
		for i, lane := range c.Lanes {
			data.Min.Y = page.Max.Y - above + laneHeight*vg.Length(len(c.Lanes)-1-i)
			data.Max.Y = data.Min.Y + laneHeight - 2
			lane.draw(data, toX)
		}
	}}
}

// drawRows returns the data area of the last row, and the place of a time, which is the same in all.
func (c Chart) drawRows(page, area draw.Canvas) (data draw.Canvas, toX func(float64) vg.Length) {
	plots := seq.Map(c.Panels, func(row Panel) []*plot.Plot {
		return []*plot.Plot{c.plot(row, timelineWidth-gutter, rowHeight, shading(c.Lanes))}
	})
	tiles := plot.Align(plots, draw.Tiles{Rows: len(plots), Cols: 1, PadTop: lineHeight, PadY: lineHeight + 2}, area)
	for i, row := range c.Panels {
		p := plots[i][0]
		p.Draw(tiles[i][0])
		data = p.DataCanvas(tiles[i][0])
		toX, _ = p.Transforms(new(data))
		page.FillText(rowText, vg.Point{X: data.Min.X, Y: data.Max.Y + 3}, strings.Join(row.Title, ", "))
		page.FillText(uprightText, vg.Point{X: page.Min.X + margin, Y: data.Center().Y}, row.Y.Label)
	}
	return data, toX
}

// span returns where the band lies. One with no end runs to the edge of c.
func (b Band) span(c draw.Canvas, toX func(float64) vg.Length) (left, right vg.Length) {
	return min(toX(b.From), c.Max.X), min(toX(b.Until), c.Max.X)
}

func (b Band) endless() bool { return math.IsInf(b.Until, 1) }

// shading lies under a row's series, and is darker where bands overlap.
type shading []Lane

// Plot implements plot.Plotter.
func (lanes shading) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	for _, lane := range lanes {
		for _, b := range lane.Bands {
			left, right := b.span(c, toX)
			c.SetColor(shade)
			c.Fill(vg.Rectangle{Min: vg.Point{X: left, Y: c.Min.Y}, Max: vg.Point{X: right, Y: c.Max.Y}}.Path())
			c.StrokeLine2(edgeLine, left, c.Min.Y, left, c.Max.Y)
			if !b.endless() {
				c.StrokeLine2(edgeLine, right, c.Min.Y, right, c.Max.Y)
			}
		}
	}
}

// draw ends an endless bar in a point. A label goes in its bar, or else after or before it, or else is left out.
func (l Lane) draw(c draw.Canvas, toX func(float64) vg.Length) {
	const pad = 3
	middle, taken := c.Center().Y, c.Min.X
	c.FillText(laneText, vg.Point{X: c.Min.X - pad, Y: middle + 1}, l.Name)
	for i, b := range l.Bands {
		left, right := b.span(c, toX)
		tip, next := right, c.Max.X
		if b.endless() {
			tip += arrowLength
		}
		if i+1 < len(l.Bands) {
			next, _ = l.Bands[i+1].span(c, toX)
		}
		bar := []vg.Point{{X: left, Y: c.Min.Y}, {X: right, Y: c.Min.Y}, {X: tip, Y: middle}, {X: right, Y: c.Max.Y}, {X: left, Y: c.Max.Y}}
		c.FillPolygon(barColor, bar)
		c.StrokeLines(draw.LineStyle{Color: ink, Width: 0.6}, append(bar, bar[0]))
		width := bandText.Width(b.Label) + 2*pad
		for _, room := range [][2]vg.Length{{left, right}, {right, next}, {max(taken, left-width-1), left}} {
			if room[1]-room[0] >= width {
				c.FillText(bandText, vg.Point{X: room[0] + pad, Y: middle + 1}, b.Label)
				taken = room[0] + width
				break
			}
		}
		taken = max(taken, right)
	}
}
