package chart

import (
	"encoding/xml"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func TestAutomaticAxesHoldTheirData(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		least := rapid.Float64Range(1e-6, 1e9).Draw(t, "least")
		greatest := least * rapid.Float64Range(1, 1e6).Draw(t, "factor")
		if ticks := fromZero(greatest * headroom); ticks[0].Value != 0 || ticks[len(ticks)-1].Value < greatest || len(ticks) > 8 {
			t.Fatalf("the linear ticks for %v are %v", greatest, ticks)
		}
		if ticks := decades(least, greatest); ticks[0].Value > least || ticks[len(ticks)-1].Value < greatest {
			t.Fatalf("the logarithmic ticks for %v to %v are %v", least, greatest, ticks)
		}
	})
}

func drawn(t *testing.T, label string, points ...Point) string {
	t.Helper()
	svg, err := Chart{Panels: []Panel{{Series: []Series{{Label: label, Style: 1, Points: points}}}}}.SVG(1)
	if err != nil {
		t.Fatalf("drawing: %v", err)
	}
	if err := xml.Unmarshal(svg, new(struct{})); err != nil {
		t.Fatalf("the SVG is not well formed: %v", err)
	}
	return string(svg)
}

func TestALineBreaksWhereThereIsNoData(t *testing.T) {
	dashed := func(middle float64) int {
		svg := drawn(t, "a", Point{X: 1, Y: 1}, Point{X: 2, Y: 1}, Point{X: 3, Y: middle}, Point{X: 4, Y: 1}, Point{X: 5, Y: 1})
		if strings.Contains(svg, "NaN") {
			t.Error("the SVG holds a NaN")
		}
		return strings.Count(svg, "stroke-dasharray")
	}
	if whole, broken := dashed(1), dashed(math.NaN()); broken != whole+1 {
		t.Errorf("got %d dashed paths with a gap and %d without, want one more", broken, whole)
	}
}

func TestLegendExplainsOnlyTheFlagsInUse(t *testing.T) {
	const beyondModelLabel, hostBoundLabel = "beyond the model", "host-bound"
	svg := drawn(t, "V_m </text><script>", Point{X: 1, Y: 1, BeyondModel: true})
	if !strings.Contains(svg, beyondModelLabel) || strings.Contains(svg, hostBoundLabel) || strings.Contains(svg, "<script") {
		t.Errorf("want only %q explained, and the label escaped, in:\n%s", beyondModelLabel, svg)
	}
}

func TestABandsLabelIsLeftOutOnlyWhereItHasNoRoom(t *testing.T) {
	svg, err := Chart{Timeline: true, X: Axis{Top: 100}, Panels: []Panel{{Y: &Axis{}}}, Lanes: []Lane{
		{"one", []Band{{"crowded", 0, 1}, {"after", 2, 3}, {"within", 40, 70}, {"before", 99, math.Inf(1)}}},
	}}.SVG(1)
	if err != nil {
		t.Fatalf("drawing: %v", err)
	}
	for text, want := range map[string]bool{">one<": true, ">crowded<": false, ">after<": true, ">within<": true, ">before<": true, "Inf": false, "NaN": false} {
		if strings.Contains(string(svg), text) != want {
			t.Errorf("%q is there: %v", text, !want)
		}
	}
}
