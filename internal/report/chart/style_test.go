package chart

import (
	"image/color"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var colour = regexp.MustCompile(`#[0-9A-F]{6}`)

// inkOnly draws one series, and makes every colour but white the same.
func inkOnly(t *testing.T, s Series) string {
	t.Helper()
	svg, err := Chart{X: Axis{Top: 10}, Y: Axis{Top: 10}, Panels: []Panel{{Series: []Series{s}}}}.SVG(1)
	if err != nil {
		t.Fatalf("drawing: %v", err)
	}
	_, panel, _ := strings.Cut(string(svg), ">10</text>") // It follows the legend.
	return colour.ReplaceAllStringFunc(panel, func(c string) string {
		if c == "#FFFFFF" {
			return c
		}
		return "ink"
	})
}

func TestEverySeriesDiffersWithoutColour(t *testing.T) {
	points := []Point{{X: 1, Y: 1}, {X: 2, Y: 2}, {X: 3, Y: 2}}
	for what, s := range map[string]Series{
		"markers": {Shape: Dots, Points: points},
		"dashes":  {Shape: Vertical, Points: points},
		"pale":    {Shape: Horizontal, Reference: true, Points: points},
	} {
		seen := map[string]Style{}
		for s.Style = Guide; s.Style < Style(Looks); s.Style++ {
			drawing := inkOnly(t, s)
			if other, taken := seen[drawing]; taken {
				t.Errorf("the %s of the styles %d and %d differ only in colour", what, other, s.Style)
			}
			seen[drawing] = s.Style
		}
	}
}

func TestEveryMarkDiffersWithoutColour(t *testing.T) {
	for _, shape := range []Shape{Line, Dots, Horizontal, Steps, Bins} {
		var seen []string
		for _, flags := range []Point{{}, {HostBound: true}, {BeyondModel: true}, {HostBound: true, BeyondModel: true}, {MostFailed: true}} {
			s := Series{Shape: shape}
			for x := range 4 {
				flags.X, flags.Y = float64(x), 5
				s.Points = append(s.Points, flags)
			}
			if seen = append(seen, inkOnly(t, s)); slices.Index(seen, seen[len(seen)-1]) < len(seen)-1 {
				t.Errorf("shape %d: the flags %+v do not show without colour", shape, flags)
			}
		}
	}
}

func TestNoPenFadesInGrey(t *testing.T) {
	for s := range Style(5) {
		for n, style := range []Style{s, s.Variant(1, 5), s.Variant(2, 6)} {
			if grey, _ := color.GrayModel.Convert(style.pen().color).(color.Gray); grey.Y > 0xc0 {
				t.Errorf("shade %d of style %d prints as the grey %#x", n, s, grey.Y)
			}
		}
	}
}

func TestOnlySeriesThatWouldTouchAreMovedAside(t *testing.T) {
	at := func(style Style, p Point) Series { return Series{Style: style, Points: []Point{p}} }
	shifts := dodge([]Series{
		at(0, Point{Y: 0.1}), at(1, Point{Y: 0.5}), at(2, Point{Y: 0.3, Low: 0.2, High: 0.6}), at(3, Point{X: 1, Y: 0.5}), at(4, Point{Y: math.NaN()}),
	}, func(y float64) float64 { return y }, 0)
	if len(shifts) != 2 || shifts[1] != -shifts[2] || shifts[2]-shifts[1] < 2*markerRadius {
		t.Errorf("got the shifts %v, want styles 1 and 2 a marker apart", shifts)
	}
}

func TestAShiftOnAnAxisOfNumbersIsRareAndOwnedUpTo(t *testing.T) {
	beside := func(categories bool, last float64) Chart {
		return Chart{X: Axis{Categories: categories}, Panels: []Panel{{Series: []Series{
			{Style: 0, Points: []Point{{X: 1, Y: 1}, {X: 2, Y: 2}}}, {Style: 1, Points: []Point{{X: 1, Y: 1}, {X: 2, Y: last}}},
		}}}}
	}
	for name, c := range map[string]struct {
		chart        Chart
		moved, noted bool
	}{
		"lines that part": {beside(false, 5), false, false}, "equal lines": {beside(false, 2), true, true}, "categories": {beside(true, 5), true, false},
	} {
		moved, noted := len(c.chart.shifts(c.chart.Panels[0])) > 0, strings.Contains(c.chart.note(), movedNote)
		if moved != c.moved || noted != c.noted {
			t.Errorf("%s: moved %v and noted %v, want %v and %v", name, moved, noted, c.moved, c.noted)
		}
	}
}

func TestLegendExplainsBarsAndSharesPredictions(t *testing.T) {
	points := []Point{{Y: 1, High: 2}}
	c := Chart{Panels: []Panel{{Series: []Series{
		{Label: "a", Points: points}, {Label: "b", Points: points},
		{Label: "a, predicted", Reference: true}, {Label: "b, predicted", Reference: true}, {Label: "b, bound", Reference: true},
	}}}}
	var labels []string
	for _, e := range c.legend(1000)[0] {
		labels = append(labels, e.label)
	}
	if want := []string{"a", "b", "pale: predicted", "b, bound", "95% interval"}; !slices.Equal(labels, want) {
		t.Errorf("got the legend %q, want %q", labels, want)
	}
}
