package figure

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/analysis/internal/chart"
	"github.com/stealthdust/testbed/analysis/internal/sweeptest"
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
	f := Choose(sweeptest.Sweep(t, file, func(tr *sweeptest.Trial) {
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
	if baseline.Shape != chart.Level || baseline.Points[0].Y != 948 {
		t.Errorf("got the baseline %+v, want a flat line at 948", baseline)
	}
}

func TestDistributionEndsAtTheCompletedShare(t *testing.T) {
	f := Choose(sweeptest.Sweep(t, "protocol: baseline", func(tr *sweeptest.Trial) {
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
	f := Choose(sweeptest.Sweep(t, "quorum: [6, 9]\nseed: [1, 2, 3]\nload: {rate: [1, 2, 3, 4]}", func(tr *sweeptest.Trial) {
		tr.TimeOut(experiment.OpPay, 5)
	}))
	if got := len(find(t, f, "failed-by-quorum").Panels); got != maxPanels {
		t.Errorf("got %d panels, want %d", got, maxPanels)
	}
	said := strings.Join(f.Payments[1].Omissions, " ")
	for _, want := range []string{"8 of 12 settings", "lack of data: median latency"} {
		if !strings.Contains(said, want) {
			t.Errorf("the section says %q, which lacks %q", said, want)
		}
	}
}
