package figure

import (
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestAPlotByOperationSaysWhatWasSkippedAndWhere(t *testing.T) {
	for from, want := range map[int]string{24: " Skipped: settle (Baseline).", 48: " Skipped: settle (Baseline) at n = 48.", 96: ""} {
		f := Choose(reporttest.Sweep(t, "validators: [24, 48]", func(tr *reporttest.Trial) {
			if busy(tr); !tr.IsBaseline() {
				return
			}
			tr.Settle, tr.Samples = experiment.Operation{}, slices.Delete(tr.Samples, 1, 2)
			if tr.Params.Validators >= from {
				tr.Settle.Skipped = "too many messages"
			} else {
				tr.TimeOut(experiment.OpSettle, 1) // This leaves a gap too.
			}
		}))
		if note := find(t, f, "latency-by-operation").Note; note != "Real clock."+want {
			t.Errorf("skipped from n = %d: got the note %q, want %q", from, note, "Real clock."+want)
		}
	}
}

func TestAPointIsHostBoundOnlyIfTheHostCanHaveSetIt(t *testing.T) {
	f := Choose(reporttest.Sweep(t, "protocol: baseline\nvalidators: [10, 20, 40]", func(tr *reporttest.Trial) {
		busy(tr)
		tr.Settle.BytesPerOp, tr.Host.Settle.Bound = 1000, true
		if tr.Params.Validators == 40 {
			tr.TimeOut(experiment.OpSettle, 1)
		}
	}))
	const pay, settle = 0, 1
	for _, c := range []struct {
		plot  string
		panel int
		want  []bool
	}{
		{"complexity-bytes", pay, []bool{false, false, false}},
		{"complexity-bytes", settle, []bool{true, true, true}},
		{"complexity-messages", settle, []bool{false, false, true}},
	} {
		var got []bool
		for _, p := range labelled(t, find(t, f, c.plot).Panels[c.panel], "Baseline") {
			got = append(got, p.HostBound)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s, panel %d: got the marks %v, want %v", c.plot, c.panel, got, c.want)
		}
	}
}
