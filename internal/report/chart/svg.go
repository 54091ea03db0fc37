package chart

import (
	"bytes"
	"fmt"
	"regexp"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// SVG draws the chart, which must have some data, with at most maxColumns panels in a row. It returns
// one svg element, fit for a file or for a place in a page. All text in it is escaped.
func (c Chart) SVG(maxColumns int) ([]byte, error) {
	p := c.picture(maxColumns)
	canvas := vgsvg.New(p.size())
	p.paintOn(canvas)
	var out bytes.Buffer
	if _, err := canvas.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("drawing a chart: %w", err)
	}
	return polish(out.Bytes()), nil
}

var (
	prologue    = regexp.MustCompile(`(?s)^.*?<svg`)
	textContent = regexp.MustCompile(`>[^<]*</text>`)
)

// polish drops gonum's XML prologue, names fonts of the same metrics for readers who lack its own, and sets spans.
func polish(svg []byte) []byte {
	svg = bytes.ReplaceAll(svg[len(prologue.Find(svg))-len("<svg"):],
		[]byte("font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal"),
		[]byte("font-family:Liberation Sans,Arial,Helvetica,sans-serif"))
	return textContent.ReplaceAllFunc(svg, func(content []byte) []byte {
		out, level := []byte(">"), vg.Length(0)
		for _, s := range spans(string(content[1 : len(content)-len("</text>")])) {
			switch {
			case s.text == "":
				continue
			case s.rise != 0:
				out = fmt.Appendf(out, `<tspan dy="%g" font-size="%g%%">%s</tspan>`, level-s.rise, 100*scriptScale, s.text)
			case level != 0:
				out = fmt.Appendf(out, `<tspan dy="%g">%s</tspan>`, level, s.text)
			default:
				out = append(out, s.text...)
			}
			level = s.rise
		}
		return append(out, "</text>"...)
	})
}
