package chart

import (
	"image/color"
	"regexp"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

func lettering(size vg.Length, c color.Color, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color:   c,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		XAlign:  x,
		YAlign:  y,
		Handler: typesetter{plot.DefaultTextHandler},
	}
}

// A span is a piece of a line of text. One that is raised or lowered is smaller too.
type span struct {
	text string
	rise vg.Length
}

const scriptScale = 0.75

var script = regexp.MustCompile(`V_(m)|(?:\b10|\bn|\bm)\^(-?\d+(?:\.\d+)?)`)

// spans sets V_m, and powers of 10, n and m, as print does.
func spans(line string) []span {
	var all []span
	for {
		at := script.FindStringSubmatchIndex(line)
		if at == nil {
			return append(all, span{text: line})
		}
		start, rise := at[2], vg.Length(-2)
		if start < 0 {
			start, rise = at[4], 3.5
		}
		all, line = append(all, span{text: line[:start-1]}, span{line[start:at[1]], rise}), line[at[1]:]
	}
}

func (s span) face(f font.Face) font.Face {
	if s.rise != 0 {
		f.Font.Size *= scriptScale
	}
	return f
}

// foreign reports whether a PDF cannot show a character: the font lacks it, or it is written from the right.
// It is taken to be as wide as it is high.
func foreign(f font.Face, r rune) bool {
	if r < unicode.MaxASCII {
		return false
	}
	glyph, err := f.Face.GlyphIndex(nil, r)
	return err != nil || glyph == 0 || r > 0xffff || unicode.Is(unicode.Hebrew, r)
}

// A typesetter measures and aligns text by its spans, which each format then draws in its own way.
type typesetter struct{ text.Handler }

// Box implements text.Handler.
func (t typesetter) Box(line string, f font.Font) (width, height, depth vg.Length) {
	whole := t.Cache().Lookup(f, f.Size)
	for _, s := range spans(line) {
		face := s.face(whole)
		native := strings.Map(func(r rune) rune {
			if foreign(face, r) {
				width += face.Font.Size
				return -1
			}
			return r
		}, s.text)
		width += face.Width(native)
	}
	extents := whole.Extents()
	return width, extents.Ascent, extents.Descent
}

// Draw implements text.Handler.
func (t typesetter) Draw(c vg.Canvas, txt string, style text.Style, at vg.Point) {
	if plain, _, _ := t.Handler.Box(strings.TrimSpace(txt), style.Font); plain > 0 {
		style.XAlign *= text.XAlignment(style.Width(txt) / plain)
	}
	t.Handler.Draw(c, txt, style, at)
}
