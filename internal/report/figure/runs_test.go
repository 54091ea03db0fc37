package figure

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/chart"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// joined labels the runs r0, r1 and so on. The payments of each take 100 ms more than those of the one before.
func joined(t *testing.T, files ...string) Figures {
	t.Helper()
	var labels []string
	var runs []*pooled.Sweep
	for i, file := range files {
		labels = append(labels, fmt.Sprint("r", i))
		runs = append(runs, reporttest.Sweep(t, file, func(tr *reporttest.Trial) { tr.PayAt(0, float64(100*(i+1)), experiment.Completed) }))
	}
	s, err := pooled.Join(labels, runs)
	expect.NoError(t, err)
	return Choose(s)
}

func TestRunsShareAPanelWhileEachSeriesHasALookOfItsOwn(t *testing.T) {
	const file = "protocol: [stealthdust, baseline, baseline-open]\nquorum: [6, 9]\n"
	c := find(t, joined(t, file, file+"seed: 2", file), "latency-p50-by-quorum")
	if len(c.Panels) != 1 || len(c.Panels[0].Series) != 9 || !strings.Contains(c.Note, "r1: seed = 2.") {
		t.Fatalf("got %+v, want 9 series in one panel, and the seeds in the note", c)
	}
	looks := map[int]bool{}
	for i, s := range c.Panels[0].Series {
		looks[int(s.Style)%chart.Looks] = true
		if !strings.HasPrefix(s.Label, fmt.Sprintf("r%d: ", i%3)) || s.Points[1].Y != float64(100*(i%3+1)) {
			t.Errorf("series %d is %+v, want the figures of run %d", i, s, i%3)
		}
	}
	if len(looks) != 9 {
		t.Errorf("9 series have %d looks", len(looks))
	}
	if c := find(t, joined(t, file, file, file, file), "latency-p50-by-quorum"); len(c.Panels) != 4 || c.Panels[3].Title[0] != "run = r3" {
		t.Errorf("got %+v, want a panel for each of 4 runs", c.Panels)
	}
}

func TestRunsShareATimelineOnlyIfTheyShareItsFaults(t *testing.T) {
	const file = "protocol: baseline\nfaults: {crash: %d at 1s}"
	for crashed, want := range map[int]int{2: 1, 3: 2} {
		if got := joined(t, fmt.Sprintf(file, 2), fmt.Sprintf(file, crashed)).Timelines.Figures; len(got) != want {
			t.Errorf("with 2 and %d crashed: got %d timelines, want %d", crashed, len(got), want)
		}
	}
}

func TestALineDoesNotBreakAtAValueThatOnlyAnotherRunHas(t *testing.T) {
	const file = "protocol: baseline\nnetwork: {delay: %s}"
	c := find(t, joined(t, fmt.Sprintf(file, "[500us, 5ms]"), fmt.Sprintf(file, "[500us, 2ms, 5ms]")), "latency-p50-by-network-delay")
	csv, err := c.CSV()
	if want := "One-way link delay (ms),"; err != nil || !strings.Contains(string(csv), want) || c.X.Ticks[0].Label != "0.5" {
		t.Errorf("got the error %v, the ticks %v and\n%s\nwant %q, and ticks with no unit", err, c.X.Ticks, csv, want)
	}
	if series := c.Panels[0].Series; len(series[0].Points) != 2 || series[0].Points[1].X != 5 || len(series[1].Points) != 3 {
		t.Errorf("got %+v, want 2 points and 3", series)
	}
}

func TestASeriesKeepsItsLookWhereAProtocolIsAbsent(t *testing.T) {
	const file = "protocol: [stealthdust, baseline]\nadversary: {fraction: 0.1, strategy: erase}"
	attacked := func(tr *reporttest.Trial) { tr.Attempt(1) }
	run := reporttest.Sweep(t, file, attacked)
	s, err := pooled.Join([]string{"a", "b"}, []*pooled.Sweep{run, run})
	expect.NoError(t, err)
	part := s.Where(func(p experiment.Params) bool { return p.Protocol == experiment.Baseline })
	p := part.In(s.Runs[1])[0]
	_, want := identify(s, p)
	if _, got := identify(part, p); got != want {
		t.Errorf("got the style %d in a part of the sweep, and %d in the whole", got, want)
	}
}
