package chart

import (
	"bytes"
	"compress/zlib"
	"io"
	"math"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"
)

func labelled(label string) Chart {
	return Chart{Panels: []Panel{{Series: []Series{{Label: label, Points: []Point{{X: 1, Y: 1}}}}}}}
}

func pdfOf(t *testing.T, c Chart) []byte {
	t.Helper()
	pdf, err := c.PDF(1)
	if err != nil {
		t.Fatalf("drawing: %v", err)
	}
	return pdf
}

// shown returns the pieces of text on a PDF's page, with a bar after each.
func shown(t *testing.T, pdf []byte) string {
	t.Helper()
	_, stream, _ := bytes.Cut(pdf, []byte("stream\n"))
	inflated, err := zlib.NewReader(bytes.NewReader(stream))
	if err != nil {
		t.Fatalf("opening the page: %v", err)
	}
	page, err := io.ReadAll(inflated)
	if err != nil {
		t.Fatalf("reading the page: %v", err)
	}
	var units []uint16
	for _, match := range regexp.MustCompile(`(?s)Td \((.*?)\) Tj`).FindAllSubmatch(page, -1) {
		text := strings.NewReplacer(`\(`, "(", `\)`, ")", `\\`, `\`).Replace(string(match[1]))
		for i := 0; i+1 < len(text); i += 2 {
			units = append(units, uint16(text[i])<<8|uint16(text[i+1]))
		}
		units = append(units, '|')
	}
	return string(utf16.Decode(units))
}

func TestAPDFStandsAloneAndNeverChanges(t *testing.T) {
	pdf := pdfOf(t, labelled("a"))
	for _, want := range []string{`/FontFile2`, `/BaseFont /[A-Z]{6}\+LiberationSans\n`, `/MediaBox \[0 0 250.00 `, `/CreationDate \(D:1970`, `/ModDate \(D:1970`} {
		if !regexp.MustCompile(want).Match(pdf) {
			t.Errorf("the PDF lacks %s", want)
		}
	}
	if len("/utf8"+pdfFont) != len("/ABCDEF+LiberationSans") {
		t.Error("naming the subset moves the PDF's objects")
	}
	pdfOf(t, labelled("another chart, with other letters"))
	if !bytes.Equal(pdf, pdfOf(t, labelled("a"))) {
		t.Error("one chart gave two different PDFs")
	}
}

func TestAPDFShowsEveryCharacterOrItsNumber(t *testing.T) {
	for label, want := range map[string]string{
		`µs ≤ n² – Ωж (x\)`: `µs ≤ n² – Ωж (x\)|`,
		"V_m by n^1.98 V_m": "V|m| by n|1.98| V|m|",
		"a東b":               "a|67|71|b|",
		"🙂":                 "01F|642|",
		"א":                 "05|D0|",
	} {
		if got := shown(t, pdfOf(t, labelled(label))); !strings.HasPrefix(got, want) {
			t.Errorf("%s is shown as %q, want %q first", label, got, want)
		}
	}
}

func TestAnSVGSetsEverySubscriptAndPower(t *testing.T) {
	svg := drawn(t, "V_m<n^2 V_m", Point{X: 1, Y: 1})
	const want = `>V<tspan dy="2" font-size="75%">m</tspan><tspan dy="-2">&lt;n</tspan><tspan dy="-3.5" font-size="75%">2</tspan>` +
		`<tspan dy="3.5"> V</tspan><tspan dy="2" font-size="75%">m</tspan></text>`
	if !strings.Contains(svg, want) {
		t.Errorf("want %s in:\n%s", want, svg)
	}
}

func TestCSVHoldsWhatIsDrawn(t *testing.T) {
	gap := math.NaN()
	for _, c := range []struct {
		csv  func() ([]byte, error)
		want string
	}{
		{Chart{X: Axis{Label: "Delay (ms), log", Log: true}, Y: Axis{Label: "kB"}, Panels: []Panel{
			{Title: []string{"m = 6", "=1+1"}, Series: []Series{
				{Label: "@a", Points: []Point{{X: 1, Y: 1.0 / 3, Low: -0.5, High: 2, HostBound: true}, {X: 2, Y: gap, High: 1, BeyondModel: true}}},
				{Label: "a, predicted", Reference: true, Points: []Point{{X: 1, Y: 2.5e-30}}},
				{Label: "flat", Shape: Horizontal, Points: []Point{{Y: 7, BeyondModel: true}}},
			}},
			{Y: &Axis{Label: "ms"}, Series: []Series{
				{Label: "b", Points: []Point{{X: 1, Y: 1234567.5, MostFailed: true, LowerBound: true}}}, {Label: "upright", Shape: Vertical, Points: []Point{{X: 3, Y: 1}}},
			}},
		}}.CSV, `panel,series,Delay (ms),kB,ms,low,high,hostBound,beyondModel,mostFailed,lowerBound,unsteady
"m = 6, =1+1",'@a,1,0.3333333333333333,,-0.5,2,true,false,false,false,false
"m = 6, =1+1",'@a,2,,,,,false,false,false,false,false
"m = 6, =1+1","a, predicted",1,2.5e-30,,,,false,false,false,false,false
"m = 6, =1+1",flat,,7,,,,false,true,false,false,false
,b,1,,1234567.5,,,false,false,true,true,false
,upright,3,,,,,false,false,false,false,false
`},
		{Chart{
			X:      Axis{Categories: true, Ticks: []Tick{{Value: 0, Label: "pay"}, {Value: 1, Label: "…long"}}, Names: []string{"pay", "-very long"}},
			Panels: []Panel{{Series: []Series{{Label: "a", Shape: Dots, Points: []Point{{X: 0, Y: 4}, {X: 1, Y: 5, Unsteady: true}}}}}},
		}.CSV, `panel,series,x,y,low,high,hostBound,beyondModel,mostFailed,lowerBound,unsteady
,a,pay,4,,,false,false,false,false,false
,a,'-very long,5,,,false,false,false,false,true
`},
		{Chart{
			Timeline: true,
			X:        Axis{Label: "s"},
			Panels:   []Panel{{Title: []string{"done"}, Y: &Axis{Label: "1/s"}, Series: []Series{{Label: "a", Shape: Bins, Points: []Point{{Y: 9}, {X: 0.5, Y: gap}, {X: 1, Y: gap}}}}}},
			Lanes:    []Lane{{"crash", []Band{{"2 down", 0.1, 0.2}, {"3 down", 0.7, math.Inf(1)}}}},
		}.CSV, `panel,series,s,1/s,low,high,hostBound,beyondModel,mostFailed,until,lowerBound,unsteady
done,a,0,9,,,false,false,false,0.5,false,false
done,a,0.5,,,,false,false,false,1,false,false
crash,2 down,0.1,,,,false,false,false,0.2,false,false
crash,3 down,0.7,,,,false,false,false,,false,false
`},
	} {
		if got, err := c.csv(); err != nil || string(got) != c.want {
			t.Errorf("got the error %v and\n%s\nwant\n%s", err, got, c.want)
		}
	}
}
