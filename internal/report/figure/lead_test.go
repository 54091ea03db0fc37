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

func names(s Section) (list []string) {
	for _, f := range s.Figures {
		list = append(list, f.Name)
	}
	return list
}

func labelled(t *testing.T, panel chart.Panel, label string) []chart.Point {
	t.Helper()
	i := slices.IndexFunc(panel.Series, func(s chart.Series) bool { return s.Label == label })
	if i < 0 {
		t.Fatalf("there is no series %q among %+v", label, panel.Series)
	}
	return panel.Series[i].Points
}

// busy gives a trial an attack's attempts, or one of each operation at costs that follow the ring.
func busy(tr *reporttest.Trial) {
	if tr.Params.Adversary.Strategy.HasGoal() {
		tr.Attempt(1)
		return
	}
	for _, op := range []experiment.Op{experiment.OpPay, experiment.OpSettle, experiment.OpRedeem} {
		tr.Complete(op, 3, 100+float64(tr.Params.Network.Delay.Std().Milliseconds()))
	}
	cost := float64(tr.Params.Candidates)
	tr.Pay.MessagesPerOp, tr.Pay.BytesPerOp, tr.Settle.MessagesPerOp = cost, 1000, cost*cost
}

func TestTheMostTellingFigureComesFirst(t *testing.T) {
	for file, want := range map[string]string{
		"seed: 1":                                                "latency-distribution",
		"candidates: [24, 48]":                                   "messages-by-candidates",
		"validators: [16, 24, 32]":                               "complexity-messages",
		"network: {delay: [10ms, 100ms]}":                        "latency-p50-by-network-delay",
		"load: {rate: [1, 2]}":                                   "latency-p50-by-load-rate",
		"parallel: [1, 2]\nload: {cycle: true}":                  "cycle-messages-by-parallel",
		"quorum: [6, 9]\nadversary: {strategy: [silent, erase]}": "tradeoff-by-quorum",
		"adversary: {fraction: [0, 0.1], strategy: [silent, garbage, erase]}": "tradeoff-by-adversary-fraction",
	} {
		for _, protocols := range []string{"classic", "[stealthdust, baseline, classic, baseline-open, stealthdust-literal]"} {
			f := Choose(reporttest.Sweep(t, "protocol: "+protocols+"\n"+file, busy))
			if got := f.All()[0].Name; got != want && protocols != "classic" {
				t.Errorf("%q opens with %s, want %s", file, got, want)
			}
			var seen []string
			for _, figure := range f.All() {
				if slices.Contains(seen, figure.Name) {
					t.Errorf("%q of %s has two figures named %s", file, protocols, figure.Name)
				}
				seen = append(seen, figure.Name)
			}
		}
	}
}

func TestOneAtATimeGivesEachKeyOneFigureAtTheReference(t *testing.T) {
	const file = "{oneAtATime: true, candidates: [48, 24], network.hops: [1, 0, 2], adversary.strategy: [silent, erase]}"
	lead := Choose(reporttest.Sweep(t, file, busy)).Lead[0]
	if got, want := names(lead), []string{"tradeoff-by-network-hops", "tradeoff-by-candidates"}; !slices.Equal(got, want) {
		t.Fatalf("the report opens with %v, want %v", got, want)
	}
	for i, reference := range []string{"At V_m = 48", "At hops = 1"} {
		c := lead.Figures[i].Chart
		if !strings.Contains(c.Note, reference) {
			t.Errorf("%s has the note %q, want %q in it", lead.Figures[i].Name, c.Note, reference)
		}
		for _, panel := range c.Panels {
			if slices.ContainsFunc(labelled(t, panel, "StealthDust"), func(p chart.Point) bool { return math.IsNaN(p.Y) }) {
				t.Errorf("%s has a gap in the panel %q", lead.Figures[i].Name, panel.Title)
			}
		}
	}
}

func TestACycleThatMustStallHasNoPrediction(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "protocol: classic\nadversary: {fraction: [0, 0.5]}\nload: {cycle: true}", busy))
	if got := labelled(t, find(t, f, "cycle-messages-by-adversary-fraction").Panels[0], "Classic, predicted"); got[0].Y != 98+96 || !math.IsNaN(got[1].Y) {
		t.Errorf("got the prediction %+v, want 2n + 2 + 2n and a gap", got)
	}
}

func TestTheLoadCurveHasEachRateOfASearchOnce(t *testing.T) {
	s := reporttest.Sweep(t, "{protocol: baseline, load: {rate: max, deadline: 2s}}", func(tr *reporttest.Trial) {
		busy(tr)
		tr.Search = &experiment.Search{Rate: 20, FailedRate: 21, Probes: []experiment.Probe{
			{Rate: 5, Started: 50, P50Ms: 100, Sustained: true}, {Rate: 40, Started: 400, Failed: 390, P50Ms: 90}, {Rate: 20, Started: 200, P50Ms: 900},
			{Rate: 21, Started: 210, P50Ms: 400}, {Rate: 20, Started: 200, P50Ms: 120, Sustained: true}, {Rate: 30, Why: "an error"},
			{Rate: 80, Started: 800, Failed: 800},
		}}
	})
	panel := Choose(s).All()[0].Chart.Panels[0]
	want := []chart.Point{{X: 5, Y: 100}, {X: 20, Y: 120}, {X: 21, Y: 400, Unsteady: true}, {X: 40, Y: 90, MostFailed: true, LowerBound: true, Unsteady: true}}
	if got := labelled(t, panel, "Baseline"); !slices.Equal(got, want) || labelled(t, panel, "Baseline, sustained 20")[0].X != 20 {
		t.Errorf("got the curve %+v, want %+v and a line at 20", got, want)
	}
}

func TestFlatPlotsComeLast(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "candidates: [24, 48]", busy))
	if flat := names(f.Flat); !slices.Contains(flat, "bytes-by-candidates") || slices.Contains(flat, "messages-by-candidates") {
		t.Errorf("the flat plots are %q, want bytes and not messages", flat)
	}
}

func TestWhatMayBeNoiseDoesNotOpenTheReport(t *testing.T) {
	for _, c := range []struct {
		name      string
		payments  int
		hostBound bool
		want      string
	}{
		{"measured well", 30, false, "Median latency against corrupt fraction"},
		{"set by the host", 30, true, "Payments complete within a given time"},
		{"too few for an interval", 5, false, "Payments complete within a given time"},
	} {
		f := Choose(reporttest.Sweep(t, "adversary: {fraction: [0, 0.1]}", func(tr *reporttest.Trial) {
			factor := 1 + 10*tr.Params.Adversary.Fraction
			for i := range c.payments - 1 {
				tr.Complete(experiment.OpPay, 3, factor*100+float64(i))
			}
			if c.hostBound && factor > 1 {
				tr.TimeOut(experiment.OpPay, 20)
			}
			tr.Complete(experiment.OpPay, 3, factor*factor*500) // The slowest, and the CPU time, change most.
			tr.Host.Pay.CPUMsPerOp, tr.Host.Bound = factor*factor*10, c.hostBound
		}))
		if got := f.All()[0].Title; got != c.want {
			t.Errorf("%s: the report opens with %q, want %q", c.name, got, c.want)
		}
	}
}

func TestASkippedOperationIsAGapOverItsPrediction(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "protocol: baseline\nvalidators: [10, 20, 40]", func(tr *reporttest.Trial) {
		if busy(tr); tr.Params.Validators == 40 {
			tr.Settle, tr.Samples = experiment.Operation{Skipped: "too many messages"}, slices.Delete(tr.Samples, 1, 2)
		}
	}))
	c := find(t, f, "complexity-messages")
	measured, predicted := labelled(t, c.Panels[1], "Baseline"), labelled(t, c.Panels[1], "Baseline, predicted")
	if !c.X.Log || !c.Y.Log || !math.IsNaN(measured[2].Y) || predicted[0].Y != 1420 || predicted[2].Y != 70480 {
		t.Errorf("got %+v over %+v, want a gap over n³ + 4n² + 2n on log axes", measured, predicted)
	}
}

func TestAnOverloadIsNotPassedOffAsFast(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "protocol: baseline\nload: {rate: [10, 20, max], deadline: 2s}", func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 5, 100)
		switch tr.Params.Load.Rate {
		case 20:
			tr.TimeOut(experiment.OpPay, 9)
		case experiment.MaxRate:
			tr.Search = &experiment.Search{Rate: 15}
		}
	}))
	panel := find(t, f, "latency-p50-by-load-rate").Panels[0]
	if got, want := labelled(t, panel, "Baseline"), []chart.Point{{X: 10, Y: 100}, {X: 20, Y: 100, MostFailed: true, LowerBound: true}}; !slices.Equal(got, want) {
		t.Errorf("got the curve %+v, want %+v", got, want)
	}
	if got := labelled(t, find(t, f, "bytes-by-load-rate").Panels[0], "Baseline"); got[0].MostFailed || !got[1].MostFailed {
		t.Errorf("got the bytes %+v, want those of the overload crossed", got)
	}
	if got := labelled(t, panel, "Baseline, sustained 15")[0].X; got != 15 {
		t.Errorf("the sustained rate is marked at %v", got)
	}
}

func TestRegionsAreNoPointAtAnyDelay(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "protocol: baseline\nnetwork: {delay: [10ms, 50ms], regions: ['', world.csv]}", func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 5, map[bool]float64{false: 500, true: 777}[tr.Params.Network.Regions != ""])
	}))
	byDelay := find(t, f, "latency-p50-by-network-delay")
	floor := labelled(t, byDelay.Panels[0], "Baseline, floor")
	if _, greatest := byDelay.SpanY(); greatest != 500 || len(byDelay.Panels) != 1 || floor[0].Y != 70 || floor[1].Y != 350 {
		t.Errorf("got %+v, want the trials at a delay alone, over 7 links", byDelay.Panels)
	}
	own := find(t, f, "regions-latency-distribution")
	if least, _ := own.SpanX(); least != 777 || !strings.Contains(own.Note, "world.csv") {
		t.Errorf("the regions' own distribution is %+v", own)
	}
}

func TestTheRateAtWhichDriftBeginsGetsATimeline(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "protocol: baseline\nload: {rate: [1, 2, 3, 4, 5]}", func(tr *reporttest.Trial) {
		for i := range leastOperations {
			tr.PayAt(float64(100*i), 50, experiment.Completed)
		}
		tr.Series.Drifting = tr.Params.Load.Rate > 2
	}))
	if got := f.Timelines.Figures; len(got) != 2 || got[0].Title != "rate = 3" || got[1].Title != "rate = 1" {
		t.Errorf("got the timelines %+v, want one at 3 a second and a steady one", got)
	}
}
