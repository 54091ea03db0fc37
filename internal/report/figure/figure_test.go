package figure

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func find(t *testing.T, f Figures, name string) chart.Chart {
	t.Helper()
	for _, figure := range f.All() {
		if figure.Name == name {
			return figure.Chart
		}
	}
	t.Fatalf("there is no figure %s", name)
	return chart.Chart{}
}

func TestPanelsHoldTheOtherKeysFixed(t *testing.T) {
	const file = "protocol: [stealthdust, baseline]\ncandidates: [48, 24, 36]\nquorum: [6, 9]"
	f := Choose(reporttest.Sweep(t, file, func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 3, float64(100*tr.Params.Quorum+tr.Params.Candidates))
		tr.Host.Bound = tr.Params.Candidates == 24
		if tr.Params.Candidates == 36 {
			tr.Break("lost the broker")
		}
	}))
	panels := find(t, f, "latency-p50-by-candidates").Panels
	if len(panels) != 2 || !slices.Equal(panels[1].Title, []string{"m = 9"}) {
		t.Fatalf("got the panels %+v, want one for each quorum", panels)
	}
	ours, baseline := panels[1].Series[0].Points, panels[1].Series[1]
	if ours[0] != (chart.Point{X: 24, Y: 924, HostBound: true}) || !math.IsNaN(ours[1].Y) || ours[2] != (chart.Point{X: 48, Y: 948}) {
		t.Errorf("got StealthDust's points %+v, want a host-bound 924, a gap and 948", ours)
	}
	if baseline.Shape != chart.Horizontal || baseline.Points[0].Y != 948 {
		t.Errorf("got the baseline %+v, want a flat line at 948", baseline)
	}
}

func TestDistributionEndsAtTheCompletedShare(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "protocol: baseline", func(tr *reporttest.Trial) {
		for ms := range 900 {
			tr.Complete(experiment.OpPay, 5, float64(1000-ms))
		}
		tr.TimeOut(experiment.OpPay, 100)
	}))
	points := find(t, f, "latency-distribution").Panels[0].Series[0].Points
	if first, last := points[0], points[len(points)-1]; first != (chart.Point{X: 101, Y: 0.1}) || last != (chart.Point{X: 1000, Y: 90}) {
		t.Errorf("the curve runs from %+v to %+v, want 0.1%% at 101 ms to 90%% at 1000 ms", first, last)
	}
	if len(points) > maxSteps+1 {
		t.Errorf("the curve has %d steps, want at most %d", len(points), maxSteps+1)
	}
}

func TestSectionsSayWhatTheyLeaveOut(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "quorum: [6, 9]\nseed: [1, 2, 3]\nload: {rate: [1, 2, 3, 4]}", func(tr *reporttest.Trial) {
		tr.TimeOut(experiment.OpPay, 5)
	}))
	if got := len(find(t, f, "failed-by-quorum").Panels); got != maxPanels {
		t.Errorf("got %d panels, want %d", got, maxPanels)
	}
	said := strings.Join(f.Flat.Omissions, " ")
	for _, want := range []string{"8 of 12 settings", "lack of data: median latency"} {
		if !strings.Contains(said, want) {
			t.Errorf("the section says %q, which lacks %q", said, want)
		}
	}
}

func TestARealBaselineStandsAtEachRingVRF(t *testing.T) {
	const file = "runtime: sim\nprotocol: [stealthdust, baseline]\ncrypto: [ristretto, plain, modelled]"
	f := Choose(reporttest.Sweep(t, file, func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 3, map[experiment.Crypto]float64{experiment.Modelled: 1, experiment.Plain: 2, experiment.Ristretto: 3}[tr.Params.Crypto])
	}))
	c := find(t, f, "latency-p50-by-crypto")
	if got, want := c.Panels[0].Series[1].Points, []chart.Point{{X: 0, Y: 1}, {X: 1, Y: 3}, {X: 2, Y: 3}}; len(c.Panels) != 1 || !slices.Equal(got, want) {
		t.Errorf("got the baseline at %+v in %d panels, want %+v in one", got, len(c.Panels), want)
	}
}

func TestPredictionsLieWithTheirMeasurements(t *testing.T) {
	const file = `
protocol: [stealthdust, baseline, stealthdust-literal, baseline-open]
validators: 400
quorum: 30
candidates: [300, 200]
adversary: {strategy: erase, fraction: 0.1225}`
	f := Choose(reporttest.Sweep(t, file, func(tr *reporttest.Trial) { tr.Attempt(tr.Params.Candidates / 10) }))
	series, styles := map[string]chart.Series{}, map[chart.Style]bool{}
	for _, s := range find(t, f, "erase-by-candidates").Panels[0].Series {
		series[s.Label], styles[s.Style] = s, true
	}
	if len(series) != 8 || len(styles) != 4 {
		t.Fatalf("got %d series in %d styles, want a measured and a predicted one in a style for each protocol", len(series), len(styles))
	}
	measured, predicted := series["StealthDust"], series["StealthDust, predicted"]
	for i, want := range []struct{ x, measured, predicted float64 }{{200, 20, 49.9918}, {300, 30, 3.32539}} {
		if m, p := measured.Points[i], predicted.Points[i]; m.X != want.x || p.X != want.x || m.Y != want.measured || m.Low >= m.High || math.Abs(p.Y-want.predicted) > 1e-4 {
			t.Errorf("got %+v over %+v, want %+v with an interval", m, p, want)
		}
	}
}
