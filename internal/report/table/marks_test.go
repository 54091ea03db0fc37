package table_test

import (
	"encoding/csv"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/internal/report/table"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// shown returns the terminal's text, with single spaces and no line breaks, and the rows of summary.csv.
func shown(t *testing.T, s *pooled.Sweep) (terminal string, rows []map[string]string) {
	t.Helper()
	var text, sheet strings.Builder
	expect.NoError(t, table.WriteTerminal(&text, s))
	expect.NoError(t, table.WriteCSV(&sheet, s))
	records, err := csv.NewReader(strings.NewReader(sheet.String())).ReadAll()
	expect.NoError(t, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return strings.Join(strings.Fields(text.String()), " "), rows
}

func wantCells(t *testing.T, row, want map[string]string) {
	t.Helper()
	for name, value := range want {
		if got, ok := row[name]; !ok || got != value {
			t.Errorf("column %s: got %q (present: %v), want %q", name, got, ok, value)
		}
	}
}

func wantMatch(t *testing.T, text, pattern string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(text) {
		t.Errorf("nothing matches %q in:\n%s", pattern, text)
	}
}

func number(t *testing.T, cell string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(cell, 64)
	expect.NoError(t, err)
	return v
}

const paymentsOnly = "settlements: 0, redeems: 0"

func TestAPercentileThatTimeoutsHideIsALowerBound(t *testing.T) {
	terminal, rows := shown(t, reporttest.Simulate(t, "protocol: classic\nvalidators: 24\nfaults: {loss: 10%}\n"+
		"load: {rate: 20, duration: 25s, deadline: [600ms, 60s], "+paymentsOnly+"}"))
	cut, whole := rows[0], rows[1]
	if number(t, whole["pay.p99Ms"]) < 2*number(t, cut["pay.p99Ms"]) {
		t.Fatalf("the deadline hides no tail: p99 is %s ms with it and %s without", cut["pay.p99Ms"], whole["pay.p99Ms"])
	}
	wantCells(t, cut, map[string]string{"pay.p99LowerBound": "true", "pay.p99LowMs": "", "pay.p99HighMs": "", "pay.meanLowerBound": "true", "pay.p50LowerBound": "false"})
	wantCells(t, whole, map[string]string{"pay.failed": "0", "pay.p99LowerBound": "false", "pay.meanLowerBound": "false"})
	wantMatch(t, terminal, `600ms classic \S+ \d+ ≥\d+ .* 60s classic \S+ \d+ \d+ .*≥ a lower bound`)
}

func TestASaturatedTrialIsMarkedAndNotRanked(t *testing.T) {
	for name, c := range map[string]struct{ file, evidence string }{
		"a backlog grows":         {"load: {rate: [300, 800], sellers: 1, warmup: 1s, duration: 1s, deadline: 120s, ", "the one core of seller 0 was"},
		"with a fault":            {"faults: {crash: 1 at 200ms for 100ms}\nload: {rate: [300, 800], sellers: 1, warmup: 1s, duration: 1s, deadline: 120s, ", "of the CPU of the busiest seller"},
		"the seller sheds":        {"load: {rate: [300, 1500], sellers: 1, warmup: 500ms, duration: 1s, deadline: 500ms, ", "the sellers shed"},
		"the window is too short": {"network: {delay: 500ms}\nload: {rate: [300, 1100], sellers: 1, warmup: 0s, duration: 1s, ", "of the CPU of the busiest seller"},
	} {
		t.Run(name, func(t *testing.T) {
			terminal, rows := shown(t, reporttest.Simulate(t, "protocol: [baseline, classic]\nvalidators: 12\nquorum: 6\n"+c.file+paymentsOnly+"}"))
			wantCells(t, rows[0], map[string]string{"protocol": "baseline", "saturated": "false", "saturation": ""})
			wantCells(t, rows[2], map[string]string{"protocol": "baseline", "saturated": "true"})
			expect.Text(t, rows[2]["saturation"], c.evidence)
			wantMatch(t, terminal, `baseline \d+†@? \S+† .*† saturated: .*Saturation Baseline, .* not ranked in the median payment`)
		})
	}
}

func TestTheBacklogOfAFaultIsNoSaturation(t *testing.T) {
	_, rows := shown(t, reporttest.Simulate(t, "protocol: classic\nvalidators: 12\nfaults: {partition: 12 at 2s for 2s}\nload: {rate: 50, duration: 4s, "+paymentsOnly+"}"))
	wantCells(t, rows[0], map[string]string{"drifting": "true", "saturated": "false"})
}

func TestASlowValidatorThatNoOneWaitsForIsNoSaturation(t *testing.T) {
	_, rows := shown(t, reporttest.Simulate(t, "protocol: classic\nvalidators: 24\nnode: {slow: 5% at 100x}\nnetwork: {delay: 200ms}\nload: {rate: 100, duration: 2s, "+paymentsOnly+"}"))
	if busiest := number(t, rows[0]["pay.nodes.validators.cpuMs.busiest"]); busiest < 10 || rows[0]["saturated"] != "false" {
		t.Errorf("the slow one takes %v ms for each payment, and saturated is %s", busiest, rows[0]["saturated"])
	}
}

func TestTheWholeCostOfASaturatedCycleIsNotRanked(t *testing.T) {
	terminal, _ := shown(t, reporttest.Simulate(t, "protocol: [stealthdust, classic]\nvalidators: 12\nquorum: 6\nload: {cycle: true, rate: 400, warmup: 0s, duration: 1s}"))
	wantMatch(t, terminal, `whole .* stealthdust \d+† .* Whole cost of a payment StealthDust and Classic are not ranked`)
}

func TestPaymentsThatTimeOutDoNotPassAsCheap(t *testing.T) {
	terminal, rows := shown(t, reporttest.Simulate(t, "protocol: [stealthdust, classic]\nvalidators: 12\nquorum: 6\nfaults: {partition: [none, 12 at 3s]}\n"+
		"load: {rate: 10, duration: 5s, warmup: 0s, deadline: 150ms, "+paymentsOnly+"}"))
	wantCells(t, rows[1], map[string]string{"pay.costsLowerBound": "false"})
	wantCells(t, rows[3], map[string]string{"pay.costsLowerBound": "true", "pay.mostFailed": "false"})
	// StealthDust's bytes are over ten times classic's, which no timeout explains.
	wantMatch(t, terminal, `12 at 3s classic .* ≥[\d.]+ ≥[\d.]+ ≥[\d.]+ ok .* Classic is cheaper than StealthDust in bytes \(at least`)
}

func TestHoldsThatOverrunAreShown(t *testing.T) {
	terminal, rows := shown(t, reporttest.Simulate(t, "protocol: stealthdust\nvalidators: 9\nquorum: 6\nnetwork: {hold: [1ms, auto]}\nload: {duration: 2s, "+paymentsOnly+"}"))
	if share := number(t, rows[1]["gossip.overrunPercent"]); share < 50 || rows[0]["gossip.overrunPercent"] != "0" {
		t.Errorf("got %v%% with a short hold and %s%% with auto, want most and none", share, rows[0]["gossip.overrunPercent"])
	}
	wantMatch(t, terminal, `1ms stealthdust .* [\d.]+%‡ ok .*‡ this share of the held replies`)
}

func TestWhatWasNotMeasuredIsNoZero(t *testing.T) {
	terminal, rows := shown(t, reporttest.Simulate(t, "protocol: baseline\nvalidators: 9\nquorum: 6\nnetwork: {cover: 10}\nfaults: {crash: 1 at 1s for 1s}\nload: {duration: 3s, "+paymentsOnly+"}"))
	wantCells(t, rows[0], map[string]string{
		"pay.cpuMsPerOp": "", "pay.nodes.sellers.cpuMs.mean": "", "settle.messagesPerOp": "", "settle.p50LowerBound": "",
		"host.dropped": "", "host.disconnects": "", "faults.skewMs": "", "gossip.overrunPercent": "", "faults.crashes": "1",
	})
	wantMatch(t, terminal, ` – ok .*CPU: not measured`)
}

func TestARepeatWithNoCPUTimeDoesNotLowerTheMean(t *testing.T) {
	_, rows := shown(t, reporttest.Sweep(t, "protocol: baseline\nrepeats: 2", func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 5, 100)
		tr.Host.Pay.CPUMsPerOp = 8 * float64(tr.Repeat)
	}))
	wantCells(t, rows[0], map[string]string{"pay.cpuMsPerOp": "8"})
}

func TestAFaultDoesNotMakeAPaymentLookCheaper(t *testing.T) {
	terminal, rows := shown(t, reporttest.Simulate(t, "protocol: classic\nvalidators: 9\nfaults: {partition: [none, 9 at 0s for 4s]}\nload: {cycle: true, rate: 10, duration: 4s}"))
	calm, cut := rows[0], rows[1]
	wantCells(t, calm, map[string]string{"pay.allMessagesPerOp": "20", "cycle.messages": "38", "cycle.repeats": "0"})
	first, repeats := number(t, cut["pay.messagesPerOp"]), number(t, cut["pay.repeatsPerOp"])
	if all := number(t, cut["pay.allMessagesPerOp"]); first >= 20 || all <= 20 || math.Abs(all-first-repeats) > 1e-5 {
		t.Errorf("got %v messages in all, from %v first ones and %v repeats", all, first, repeats)
	}
	if whole := number(t, cut["cycle.messages"]); whole < first+repeats+18 || number(t, cut["cycle.repeats"]) < repeats {
		t.Errorf("the whole cost is %v messages with %s repeats, which leaves some out", whole, cut["cycle.repeats"])
	}
	wantMatch(t, terminal, `msgs repeats kB .* msgs of them kB`)
}

func TestATrialInWhichAllFailedSaysWhy(t *testing.T) {
	terminal, rows := shown(t, reporttest.Simulate(t, "protocol: classic\nvalidators: 5\nnetwork: {delay: 20s}\nload: {rate: 2, duration: 2s, "+paymentsOnly+"}"))
	expect.Text(t, terminal, "X all failed", "all 4 payments timed out, probably because a payment crosses 3 links", "load.deadline is 10s", "Nothing to audit.")
	if strings.Contains(terminal, "Audit passed") || strings.Contains(terminal, " ok") {
		t.Errorf("an audit of nothing passes in:\n%s", terminal)
	}
	wantCells(t, rows[0], map[string]string{"pay.mostFailed": "true", "audit.proofs": "0", "pay.p50Ms": ""})
	expect.Text(t, rows[0]["failureCauses"], "all 4 payments timed out")
}

func TestFiguresThatOlderReleasesGotWrongAreMarked(t *testing.T) {
	terminal, rows := shown(t, reporttest.Sweep(t, "protocol: baseline\nload: {cycle: true, rate: max, duration: 1s}", func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 5, 3500)
		tr.Source, tr.Host.Pay.CPUMsPerOp = "", 57
		tr.Search = &experiment.Search{Rate: 1290, Reason: "it grew", Probes: []experiment.Probe{{Rate: 40, Sustained: true, P50Ms: 3500}}}
	}))
	wantCells(t, rows[0], map[string]string{"search.rate": "1290", "search.shortWindow": "true", "cycle.cpuMs": "57", "cycle.cpuLowerBound": "true", "cycle.cpuHighMs": ""})
	expect.Text(t, terminal, "1290§", "≥57.0", "too low in a cycle")
	if strings.Contains(terminal, "Highest rate") {
		t.Errorf("the findings state the rate:\n%s", terminal)
	}
}
