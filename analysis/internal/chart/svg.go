package chart

import (
	"bytes"
	"fmt"
	"image/color"
	"regexp"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Sizes are in points. A lone panel fits one column of a two-column paper.
const (
	panelWidth     = 170
	lonePanelWidth = 240
	panelHeight    = 135
	lineHeight     = 13
	margin         = 5
)

var (
	titleText = lettering(fontSize, ink, text.XCenter, text.YTop)
	noteText  = lettering(smallFontSize, faintInk, text.XCenter, text.YTop)
)

// SVG draws the chart, which must have some data, with at most maxColumns panels in a row. It returns
// one svg element, fit for a file or for a place in a page. All text in it is escaped.
func (c Chart) SVG(maxColumns int) ([]byte, error) {
	rows := (len(c.Panels) + maxColumns - 1) / maxColumns
	columns := (len(c.Panels) + rows - 1) / rows
	width := max(panelWidth*vg.Length(columns), lonePanelWidth)
	legend, note := c.legend(width), wrap(strings.Fields(c.Note), "", noteText, width)
	titleLines := 0
	for _, panel := range c.Panels {
		titleLines = max(titleLines, len(panel.title()))
	}
	above, below := lineHeight*vg.Length(len(legend)), lineHeight*vg.Length(len(note))
	titleHeight := lineHeight * vg.Length(titleLines)

	svg := vgsvg.New(width+2*margin, above+vg.Length(rows)*(titleHeight+panelHeight+margin)+below+2*margin)
	page := draw.New(svg)
	page.SetColor(color.White)
	page.Fill(page.Path())
	page = draw.Crop(page, margin, -margin, margin, -margin)
	legend.draw(page)
	write(page, noteText, vg.Point{X: page.Center().X, Y: page.Min.Y + below - 2}, note)
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadTop: above + margin, PadBottom: below, PadX: 2 * margin, PadY: margin}
	for i, panel := range c.Panels {
		tile := tiles.At(page, i%columns, i/columns)
		p, area := c.plot(panel, tile.Size().X), draw.Crop(tile, 0, 0, 0, -titleHeight)
		p.Draw(area)
		data := p.DataCanvas(area)
		write(tile, titleText, vg.Point{X: data.Center().X, Y: tile.Max.Y}, panel.title())
	}

	var out bytes.Buffer
	if _, err := svg.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("drawing a chart: %w", err)
	}
	return polish(out.Bytes()), nil
}

// axisRoom is about what the labels of one axis take from the length of the other.
const axisRoom = 38

func (c Chart) plot(panel Panel, width vg.Length) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	p.X.Label.Text, p.Y.Label.Text = c.X.Label, c.Y.Label
	left, right := c.SpanX()
	c.X.fit(&p.X, left, right, width-axisRoom)
	bottom, top := c.SpanY()
	c.Y.fit(&p.Y, bottom, top, panelHeight-axisRoom)
	p.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: gridColor, Width: 0.5}})
	p.Add(panel.layers()...)
	return p
}

func (p Panel) title() []string { return wrap(p.Title, ",", titleText, panelWidth-axisRoom) }

// wrap puts a separator and a space between phrases, and breaks them into lines of at most the width.
func wrap(phrases []string, separator string, style text.Style, width vg.Length) []string {
	var lines []string
	for i, phrase := range phrases {
		if i < len(phrases)-1 {
			phrase += separator
		}
		if last := len(lines) - 1; last >= 0 && style.Width(lines[last]+" "+phrase) <= width {
			lines[last] += " " + phrase
		} else {
			lines = append(lines, phrase)
		}
	}
	return lines
}

func write(c draw.Canvas, style text.Style, top vg.Point, lines []string) {
	for i, line := range lines {
		c.FillText(style, top.Sub(vg.Point{Y: lineHeight * vg.Length(i)}), line)
	}
}

var subscript = regexp.MustCompile(`V_m([^<]*)`)

// polish drops gonum's XML prologue, names fonts of the same metrics for readers who lack its own,
// and sets V_m as the paper does.
func polish(svg []byte) []byte {
	svg = svg[bytes.Index(svg, []byte("<svg")):]
	svg = bytes.ReplaceAll(svg, []byte("font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal"),
		[]byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif"))
	return subscript.ReplaceAll(svg, []byte(`V<tspan dy="2" font-size="75%">m</tspan><tspan dy="-2">$1</tspan>`))
}
