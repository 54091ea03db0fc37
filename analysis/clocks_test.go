package analysis_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const cure = "the cure for a busy host is clock: virtual"

// onEachClock is healthy in the simulator. The virtual clock is 2% above that, but 10% below for the baseline at
// n = 50. The real clock is 25% above, and host-bound at 10 times as much from n = 100.
func onEachClock(tr *reporttest.Trial) {
	healthy(tr)
	factor := 1.0
	switch n := tr.Params.Validators; {
	case tr.Params.Runtime == experiment.Sim:
		tr.Host.Sim = &experiment.Simulation{Costs: "c1"}
	case tr.Params.Clock == experiment.VirtualClock:
		if factor, tr.Host.Clock = 1.02, (&experiment.ClockUse{Slowdown: 3, VirtualSeconds: 10}); tr.IsBaseline() && n == 50 {
			factor = 0.9
		}
	case n >= 100:
		factor, tr.Host.Bound, tr.Host.Settle.Bound, tr.Host.Redeem.Bound = 10, true, true, true
	default:
		factor = 1.25
	}
	for i := range tr.Samples {
		tr.Samples[i].LatencyMs *= factor
	}
}

func TestASweepOfTheClockOpensWithTheClocksSideBySide(t *testing.T) {
	dir := reporttest.Folder(t, "clock: [real, simulated, virtual]\nprotocol: [stealthdust, baseline]\nvalidators: [25, 50, 100]", onEachClock)
	out := analyse(t, dir, dir)
	if first := regexp.MustCompile(`plots/[^"]*`).FindString(out.html); first != "plots/clocks-latency-p50-by-validators.svg" {
		t.Fatalf("the report opens with %s", first)
	}
	points := rows(t, read(t, dir, "plots", "clocks-latency-p50-by-validators.csv"))
	if len(points) != 18 {
		t.Fatalf("the plot has %d points, want 18", len(points))
	}
	const y = "Median latency (ms)"
	wantCells(t, points[0], map[string]string{"panel": "protocol = stealthdust", "series": "Simulated", y: "104", "hostBound": "false"})
	wantCells(t, points[17], map[string]string{"panel": "protocol = baseline", "series": "Real clock", y: "1640", "hostBound": "true"})
	wantIn(t, "the table", words(out.table),
		"median payment, the largest difference of the virtual clock from the simulator over 6 points is -10.0% (148 against 164 ms for Baseline, n = 50).",
		"the real clock from the simulator over 6 points is +900.0% (1040 against 104 ms for StealthDust, n = 100). Without 2 host-bound points it is +25.0%",
		"With the simulator: StealthDust is faster than Baseline (our reconstruction) in the median payment (104 against 164 ms",
		"With the real clock: StealthDust is faster than Baseline (our reconstruction) in the median payment (130 against 205 ms",
		"two models on one host", "built-in table of costs", "No frame was late", cure)
	wantNotIn(t, "report.html", out.html, "simulated trials at", "Simulated: ")
}

func TestOnlyTheBuiltInTableOfCostsGetsANote(t *testing.T) {
	dir := reporttest.Folder(t, "clock: [simulated, virtual]\nprotocol: baseline\nsim: {costs: mine.json}", onEachClock)
	out := analyse(t, dir, dir)
	wantIn(t, "report.html", out.html, "over 1 point is +2.0%", "The clocks side by side")
	wantNotIn(t, "report.html", out.html, "built-in table")
}

func TestNoLateFrameGoesUnreported(t *testing.T) {
	dir := reporttest.Folder(t, "clock: virtual\nprotocol: baseline\nrepeats: 3", func(tr *reporttest.Trial) {
		healthy(tr)
		tr.Host.Clock = []*experiment.ClockUse{
			{Slowdown: 2, VirtualSeconds: 10, LateFrames: 1, LateMs: 0.25, Reruns: 2},
			{Slowdown: 8, VirtualSeconds: 20, LateFrames: 4, LateMs: 0.125},
			{Slowdown: 2, VirtualSeconds: 10},
		}[tr.Repeat]
		tr.Host.Bound = tr.Repeat == 0
	})
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[0], map[string]string{
		"clock": "virtual", "host.clock.slowdown": "5", "host.clock.lateFrames": "5", "host.clock.lateMs": "0.25", "host.clock.reruns": "2",
	})
	for what, text := range map[string]string{
		"the table": words(out.table), "report.html": out.html, "a comparison": comparedTable(t, dir, named(t, "b", "runtime: sim\nprotocol: baseline", healthy)),
	} {
		wantIn(t, what, text, "5 late frames in 2 trials, and the worst was 0.250 ms late", "2 reruns of 1 trial", "* host-bound")
		wantNotIn(t, what, text, cure)
	}
	wantIn(t, "the plot", read(t, dir, "plots", "latency-distribution.svg"), "Virtual clock.")
}

func TestASearchOnTheVirtualClockFindsANodesLimit(t *testing.T) {
	dir := reporttest.Folder(t, "clock: [simulated, virtual, real]\nprotocol: baseline\nseed: [1, 2]\nload: {rate: max, duration: 1s}", func(tr *reporttest.Trial) {
		rate := map[experiment.Clock]experiment.Rate{experiment.SimulatedClock: 100, experiment.VirtualClock: 90, experiment.RealClock: 20}[tr.Params.Clock]
		searched(tr, rate, []experiment.Limit{experiment.LimitGenerator, experiment.LimitNode}[tr.Params.Seed-1])
	})
	wantIn(t, "the table", words(analyse(t, dir, dir).table), "simulated 2 baseline 100 102", "virtual 1 baseline 90 92", "virtual 2 baseline 90 92",
		"real 1 baseline 20* 22", "In the sustained rate, the largest difference of the virtual clock from the simulator over 2 points is -10.0%")
}

func TestAComparisonTreatsTheClockLikeTheRuntime(t *testing.T) {
	const file = "protocol: baseline\n"
	sim, virtual := named(t, "sim", file+"runtime: sim", onEachClock), named(t, "virtual", file+"clock: virtual", onEachClock)
	wantIn(t, "the table", comparedTable(t, named(t, "real", file, onEachClock), virtual), "clock real virtual", "Only some runs are on the virtual clock")

	to := t.TempDir()
	table := words(publish(t, compared(t, sim, virtual), to).table)
	wantIn(t, "the table", table, "clock simulated virtual", "compare two models")
	wantNotIn(t, "the table", table, "with a machine", "more than one way")
	wantIn(t, "the plot", read(t, to, "plots", "latency-distribution.svg"), "clock = virtual")

	// A simulated run is set against the simulated trials of a mixed one, and against no others.
	mixed := named(t, "mixed", file+"clock: [simulated, virtual, real]", onEachClock)
	table = comparedTable(t, sim, mixed)
	wantIn(t, "the table", table, "mixed baseline 1 0% 0% 0%")
	wantNotIn(t, "the table", table, "Compare with care")
	wantNotIn(t, "the table", comparedTable(t, virtual, mixed), "Compare with care")
}

func TestAMixedRunOnAClusterNamesItsPods(t *testing.T) {
	dir := reporttest.Folder(t, "runtime: kubernetes\nclock: [simulated, virtual]\nprotocol: baseline", func(tr *reporttest.Trial) {
		if onEachClock(tr); tr.Host.Sim == nil {
			tr.Host.Machines, tr.Host.Pods = 4, &experiment.Pods{Count: 50, Nodes: 4}
		}
	})
	html := analyse(t, dir, dir).html
	if !strings.Contains(html, "50 on 4 nodes") || strings.Contains(html, "<dt>system</dt>") || strings.Contains(html, "on one host") {
		t.Error("the report credits the run to the orchestrator's machine, and not to the cluster")
	}
}
