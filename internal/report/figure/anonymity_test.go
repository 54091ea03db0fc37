package figure

import (
	"math"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestTheAdvantageIsDrawnAtEachCasesOwnRatesBesideItsCosts(t *testing.T) {
	const file = `
runtime: sim
protocol: stealthdust
adversary.strategy: [observe, probe]
cases:
  - {name: hold, adversary.background: [0, 100, 900]}
  - {name: decoys, network.decoys: true, adversary.background: [0, 50, 400]}`
	f := Choose(reporttest.Sweep(t, file, func(tr *reporttest.Trial) {
		rate := tr.Params.Adversary.Background
		tr.Attempt(10 + int(rate)/10)
		tr.Attack.BlindRate = new(0.25)
		if rate > 0 {
			tr.Attack.Background = &experiment.Background{Started: 10, Completed: 10, LatencyMs: &experiment.Quantiles{P50: rate + 1}, CPUMsPerOp: rate + 2}
		}
	}))
	c := f.Lead[0].Figures[0].Chart
	if len(c.Panels) != 4 || c.Y.Ticks[0].Value >= 0 || !c.X.Measured {
		t.Fatalf("got %d panels on the axes %+v and %+v, want two attacks and two costs, with room below 0", len(c.Panels), c.X, c.Y)
	}
	for panel, want := range map[int][][2]float64{1: {{0, -15}, {50, -10}, {400, 25}}, 2: {{50, 51}, {400, 401}}, 3: {{50, 52}, {400, 402}}} {
		drawn := seq.Filter(c.Panels[panel].Series[1].Points, func(p chart.Point) bool { return !math.IsNaN(p.Y) })
		if got := seq.Map(drawn, func(p chart.Point) [2]float64 { return [2]float64{p.X, p.Y} }); !slices.Equal(got, want) {
			t.Errorf("panel %v has %v for the decoys, want %v", c.Panels[panel].Title, got, want)
		}
	}
	if own := find(t, f, "probe-by-adversary-background").Panels[0].Series[0].Points; len(own) != 3 {
		t.Errorf("the line of the hold is %+v, want no gap at the other case's rates", own)
	}
}
