package chart

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/stealthdust/testbed/internal/report/seq"
)

// Sizes are in points. A lone panel fits one column of a two-column paper.
const (
	panelWidth     = 170
	lonePanelWidth = 240
	panelHeight    = 150
	tallLegend     = 6 // rows
	lineHeight     = 13
	margin         = 5
	// floorGap keeps markers at zero off the X axis and its labels.
	floorGap = 5
	rowGap   = 10
)

var (
	titleText   = lettering(fontSize, ink, text.XCenter, text.YTop)
	uprightText = text.Style{Color: ink, Font: titleText.Font, Rotation: math.Pi / 2, XAlign: text.XCenter, YAlign: text.YTop, Handler: titleText.Handler}
	noteText    = lettering(smallFontSize, faintInk, text.XCenter, text.YTop)
)

func (c Chart) picture(maxColumns int) picture {
	if c.Timeline {
		return c.timeline()
	}
	rows := (len(c.Panels) + maxColumns - 1) / maxColumns
	columns := (len(c.Panels) + rows - 1) / rows
	width := max(panelWidth*vg.Length(columns), lonePanelWidth)
	if len(c.legend(width)) > tallLegend {
		width = max(width, 2*panelWidth)
	}
	series, _ := c.entries()
	for _, e := range series { // A case may have a long name.
		width = max(width, e.width())
	}
	legend, note := c.legend(width), wrap(words(c.note()), "", noteText, width)
	titleLines := slices.Max(seq.Map(c.Panels, func(p Panel) int { return len(p.title()) }))
	above, below := lineHeight*vg.Length(len(legend)), noteHeight(note)
	titleHeight := leading(titleText) * vg.Length(titleLines)

	return picture{width, above + vg.Length(rows)*(titleHeight+panelHeight+rowGap) + below, func(page draw.Canvas) {
		legend.draw(page)
		write(page, noteText, vg.Point{X: page.Center().X, Y: page.Min.Y + below - 4}, note)
		c.drawPanels(draw.Crop(page, 0, 0, below, -above-margin), rows, columns, titleHeight)
	}}
}

// A picture is painted alike in every format.
type picture struct {
	width, height vg.Length
	paint         func(page draw.Canvas)
}

// size includes a margin.
func (p picture) size() (width, height vg.Length) { return p.width + 2*margin, p.height + 2*margin }

func (p picture) paintOn(c vg.CanvasSizer) {
	page := draw.New(c)
	page.SetColor(color.White)
	page.Fill(page.Path())
	p.paint(draw.Crop(page, margin, -margin, margin, -margin))
}

// drawPanels sets the labels itself: gonum would shrink a plot to fit a long one, and repeat Y's in a row.
func (c Chart) drawPanels(page draw.Canvas, rows, columns int, titleHeight vg.Length) {
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadLeft: lineHeight + margin, PadX: 3 * margin, PadY: rowGap}
	if c.Panels[0].Y != nil { // Each makes room for its own label.
		tiles.PadLeft, tiles.PadX = 0, 2*margin
	}
	for i, panel := range c.Panels {
		tile := tiles.At(page, i%columns, i/columns)
		if panel.Y != nil {
			tile.Min.X += lineHeight + margin
		}
		p, area := c.plot(panel, tile.Size().X-c.flatRoom(), panelHeight), draw.Crop(tile, 0, -c.flatRoom(), lineHeight, -titleHeight-6)
		p.Draw(area)
		data, title := p.DataCanvas(area), panel.title()
		centre := data.Center().X
		for _, line := range title { // Wide labels of Y push the data, and so the title, towards the next panel.
			centre = min(centre, tile.Max.X+margin-titleText.Width(line)/2)
		}
		write(tile, titleText, vg.Point{X: centre, Y: tile.Max.Y - titleHeight + leading(titleText)*vg.Length(len(title))}, title)
		write(tile, titleText, vg.Point{X: data.Center().X, Y: tile.Min.Y + lineHeight - 2}, []string{c.X.Label})
		if panel.Y != nil {
			page.FillText(uprightText, vg.Point{X: tile.Min.X - lineHeight - margin, Y: data.Center().Y}, panel.Y.Label)
		} else if i%columns == 0 {
			page.FillText(uprightText, vg.Point{X: page.Min.X, Y: data.Center().Y}, c.Y.Label)
		}
	}
}

// axisRoom is about what the labels of one axis take from the length of the other.
const axisRoom = 30

func (c Chart) plot(panel Panel, width, height vg.Length, backdrop ...plot.Plotter) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	left, right := c.SpanX()
	c.X.fit(&p.X, left, right, width-axisRoom)
	bottom, top := c.viewOf(panel).SpanY()
	c.viewOf(panel).Y.fit(&p.Y, bottom, top, height-axisRoom)
	p.X.Padding = floorGap
	p.Add(&plotter.Grid{Horizontal: draw.LineStyle{Color: gridColor, Width: 0.5}})
	p.Add(backdrop...)
	p.Add(panel.layers(c.shifts(panel))...)
	return p
}

// title breaks a phrase only if it is too long for a line of its own.
func (p Panel) title() (lines []string) {
	for _, line := range wrap(p.Title, ",", titleText, panelWidth-axisRoom) {
		lines = append(lines, wrap(strings.Split(line, " "), "", titleText, panelWidth-axisRoom)...)
	}
	return lines
}

// words splits a note where a line may break, which is not within "a = b".
func words(note string) (list []string) {
	for _, word := range strings.Fields(note) {
		if last := len(list) - 1; last >= 0 && (word == "=" || strings.HasSuffix(list[last], " =")) {
			list[last] += " " + word
		} else {
			list = append(list, word)
		}
	}
	return list
}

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
		c.FillText(style, top.Sub(vg.Point{Y: leading(style) * vg.Length(i)}), line)
	}
}

func leading(style text.Style) vg.Length { return style.Font.Size + 2 }

func noteHeight(lines []string) vg.Length { return leading(noteText) * vg.Length(len(lines)) }
