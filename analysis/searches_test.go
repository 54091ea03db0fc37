package analysis_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// searched fills a trial at the rate max as if it had found a rate, or none if that is 0.
func searched(tr *reporttest.Trial, rate experiment.Rate, limit experiment.Limit) {
	tr.Search = &experiment.Search{
		Rate: rate, FailedRate: rate + 2, Limit: limit, Reason: "because of " + string(limit),
		Probes: []experiment.Probe{{Rate: rate + 2, Started: 20, Failed: 20, Why: "<all> failed"}},
	}
	if rate > 0 {
		tr.Complete(experiment.OpPay, 3, slices.Repeat([]float64{100}, int(rate))...)
	}
}

func TestRepeatsOfMaxAreOnePointWhateverTheyFound(t *testing.T) {
	dir := reporttest.Folder(t, "repeats: 3\nload: {rate: [max, 5], duration: 1s}", func(tr *reporttest.Trial) {
		switch {
		case tr.Params.Load.Rate != experiment.MaxRate:
			healthy(tr)
		case tr.IsBaseline():
			searched(tr, []experiment.Rate{90, 80, 130}[tr.Repeat], experiment.LimitCPU)
		default:
			searched(tr, []experiment.Rate{40, 30, 35}[tr.Repeat], experiment.LimitUnknown)
		}
	})
	out := analyse(t, dir, dir)
	if len(out.rows) != 4 {
		t.Fatalf("summary.csv has %d rows, want 4", len(out.rows))
	}
	wantCells(t, out.rows[0], map[string]string{"load.rate": "5", "search.rate": "", "search.limit": ""})
	wantCells(t, out.rows[3], map[string]string{
		"load.rate": "max", "trials": "3", "pay.perSecond": "100", "search.limit": "cpu", "search.reason": "because of cpu",
		"search.rate": "90", "search.lowestRate": "80", "search.highestRate": "130", "search.failedRate": "92",
	})
	wantIn(t, "the table", strings.Join(strings.Fields(out.table), " "), "stealthdust 35 24.3 to 49.7 30 40 37 unknown", "baseline 90* 52.1 to 184 80 130 92 cpu", "Baseline: because of cpu")
	wantIn(t, "the report", out.html, "are not ranked (35 against 90 payments a second), since the host set the figures", "The offered rate was 5 a second.",
		"Baseline, repeat 2", "&lt;all&gt; failed", "sustained-by-protocol.svg")
}

func TestASearchWithNoRateOrNoLimitIsNotShownAsACapacity(t *testing.T) {
	dir := reporttest.Folder(t, "repeats: 2\nload: {rate: max, duration: 1s}", func(tr *reporttest.Trial) {
		if tr.IsBaseline() {
			searched(tr, 70, experiment.LimitTestbed)
		} else {
			searched(tr, experiment.Rate(20*tr.Repeat), experiment.LimitDeadline)
		}
	})
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[0], map[string]string{"search.rate": "", "search.lowestRate": "", "search.highestRate": "20", "pay.perSecond": "20"})
	wantIn(t, "the table", strings.Join(strings.Fields(out.table), " "), "stealthdust none none 20", "baseline 70>")
	if strings.Contains(out.html, "sustains more") || strings.Contains(out.html, ">Offered<") || slices.Contains(out.plots, "sustained-by-protocol.svg") {
		t.Errorf("the report ranks or draws what is no capacity, or draws max as an offered rate; its plots are %v", out.plots)
	}
}
