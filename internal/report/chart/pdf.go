package chart

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"image"
	"image/color"
	"math"
	"strings"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/stealthdust/testbed/internal/report/seq"
)

// PDF draws what SVG does, on one page of the chart's own size, with a subset of the font embedded.
func (c Chart) PDF(maxColumns int) ([]byte, error) {
	p := c.picture(maxColumns)
	width, height := p.size()
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width.Points(), Ht: height.Points()}})
	epoch := time.Unix(0, 0).UTC() // Given no date, fpdf would write today's.
	doc.SetCreationDate(epoch)
	doc.SetModificationDate(epoch)
	doc.SetCatalogSort(true)
	doc.SetCreator("StealthDust testbed", false)
	doc.AddUTF8FontFromBytes(pdfFont, "", liberationsansregular.TTF)
	doc.AddPage()
	doc.SetLineJoinStyle("round") // fpdf rounds lines more than arcs, and a mitre where they meet would be a spike.
	doc.SetFont(pdfFont, "", fontSize)
	p.paintOn(&pdfCanvas{doc: doc, width: width, height: height, states: []pdfState{{lineWidth: 1, alpha: 0xff}}})
	var out bytes.Buffer
	if err := doc.Output(&out); err != nil {
		return nil, fmt.Errorf("drawing a chart: %w", err)
	}
	return nameSubset(out.Bytes()), nil
}

// pdfFont is as long as it must be for nameSubset to move no offset.
const pdfFont = "liberation-subset"

// nameSubset gives the font the tag of a subset, which fpdf leaves out. A tool that gathers plots into one
// document could otherwise take one plot's few characters for all.
func nameSubset(pdf []byte) []byte {
	sum := sha256.Sum256(pdf)
	tag := sum[:6]
	for i := range tag {
		tag[i] = 'A' + tag[i]%26
	}
	return bytes.ReplaceAll(pdf, []byte("/utf8"+pdfFont), fmt.Appendf(nil, "/%s+LiberationSans", tag))
}

// A pdfCanvas is a vg.Canvas. gonum's own garbles text outside Windows-1252, darkens what is transparent, and dates its files.
type pdfCanvas struct {
	doc           *fpdf.Fpdf
	width, height vg.Length
	states        []pdfState
}

// A pdfState is what Push saves, beside what the PDF does.
type pdfState struct {
	lineWidth vg.Length
	alpha     uint8
}

func (c *pdfCanvas) state() *pdfState { return &c.states[len(c.states)-1] }

// xy counts from the top, as fpdf does. It turns that back, so matrices count from the bottom as vg does.
func (c *pdfCanvas) xy(p vg.Point) (x, y float64) { return p.X.Points(), (c.height - p.Y).Points() }

func (c *pdfCanvas) Size() (width, height vg.Length) { return c.width, c.height }

func (c *pdfCanvas) Push() {
	c.states = append(c.states, *c.state())
	c.doc.TransformBegin()
}

func (c *pdfCanvas) Pop() {
	c.states = c.states[:len(c.states)-1]
	c.doc.TransformEnd()
}

func (c *pdfCanvas) Rotate(radians float64) {
	sin, cos := math.Sincos(radians)
	c.doc.Transform(fpdf.TransformMatrix{A: cos, B: sin, C: -sin, D: cos})
}

func (c *pdfCanvas) Translate(by vg.Point) {
	c.doc.Transform(fpdf.TransformMatrix{A: 1, D: 1, E: by.X.Points(), F: by.Y.Points()})
}

func (c *pdfCanvas) Scale(x, y float64) { c.doc.Transform(fpdf.TransformMatrix{A: x, D: y}) }

func (c *pdfCanvas) SetLineWidth(width vg.Length) {
	c.state().lineWidth = width
	c.doc.SetLineWidth(width.Points())
}

func (c *pdfCanvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	c.doc.SetDashPattern(seq.Map(pattern, vg.Length.Points), offset.Points())
}

// SetColor leaves a chart with nothing transparent free of transparency, which some publishers refuse.
func (c *pdfCanvas) SetColor(to color.Color) {
	if to == nil {
		to = color.Black
	}
	plain, _ := color.NRGBAModel.Convert(to).(color.NRGBA)
	r, g, b := int(plain.R), int(plain.G), int(plain.B)
	c.doc.SetDrawColor(r, g, b)
	c.doc.SetTextColor(r, g, b)
	c.doc.SetFillColor(r, g, b)
	if s := c.state(); s.alpha != plain.A {
		s.alpha = plain.A
		c.doc.SetAlpha(float64(plain.A)/0xff, "Normal")
	}
}

func (c *pdfCanvas) Fill(path vg.Path) { c.trace(path, "F") }

func (c *pdfCanvas) Stroke(path vg.Path) {
	if c.state().lineWidth > 0 {
		c.trace(path, "D")
	}
}

func (c *pdfCanvas) trace(path vg.Path, style string) {
	for _, step := range path {
		switch step.Type {
		case vg.MoveComp:
			c.doc.MoveTo(c.xy(step.Pos))
		case vg.LineComp:
			c.doc.LineTo(c.xy(step.Pos))
		case vg.ArcComp:
			x, y := c.xy(step.Pos)
			c.doc.ArcTo(x, y, step.Radius.Points(), step.Radius.Points(), 0, step.Start*180/math.Pi, (step.Start+step.Angle)*180/math.Pi)
		case vg.CloseComp:
			c.doc.ClosePath()
		default:
			c.doc.SetErrorf("a PDF has no curves but arcs")
		}
	}
	if len(path) > 0 {
		c.doc.DrawPath(style)
	}
}

func (c *pdfCanvas) DrawImage(vg.Rectangle, image.Image) { c.doc.SetErrorf("a PDF has no images") }

func (c *pdfCanvas) FillString(whole font.Face, at vg.Point, line string) {
	for _, s := range spans(line) {
		face, rest := s.face(whole), s.text
		for rest != "" {
			native := strings.IndexFunc(rest, func(r rune) bool { return foreign(face, r) })
			if native < 0 {
				native = len(rest)
			}
			if native > 0 {
				at.X += c.write(face.Font.Size, at.Add(vg.Point{Y: s.rise}), rest[:native])
			}
			if after := []rune(rest[native:]); len(after) > 0 {
				at.X, rest = at.X+c.standIn(face.Font.Size, at, after[0]), string(after[1:])
			} else {
				rest = ""
			}
		}
	}
}

// write returns the width of the text.
func (c *pdfCanvas) write(size vg.Length, at vg.Point, text string) vg.Length {
	x, y := c.xy(at)
	c.doc.SetFontSize(size.Points())
	c.doc.Text(x, y, text)
	return vg.Length(c.doc.GetStringWidth(text))
}

// standIn draws a foreign character as a box with its number, so that two names never look alike.
func (c *pdfCanvas) standIn(size vg.Length, at vg.Point, r rune) (width vg.Length) {
	digits, digitSize := fmt.Sprintf("%04X", r), 0.48*size
	if r > 0xffff {
		digits, digitSize = fmt.Sprintf("%06X", r), 0.36*size
	}
	within := func(x, y vg.Length) vg.Point { return at.Add(vg.Point{X: x * size, Y: y * size}) }
	c.SetLineWidth(0.3)
	c.SetLineDash(nil, 0)
	c.Stroke(vg.Rectangle{Min: within(0.06, -0.15), Max: within(0.94, 0.8)}.Path())
	c.write(digitSize, within(0.18, 0.37), digits[:len(digits)/2])
	c.write(digitSize, within(0.18, -0.06), digits[len(digits)/2:])
	return size
}
