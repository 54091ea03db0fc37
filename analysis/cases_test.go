package analysis_test

import (
	"cmp"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestEachCaseIsASeries(t *testing.T) {
	const hostile = `=<script>"a", b`
	dir := reporttest.Folder(t, `validators: [10, 48, 64]
protocol: stealthdust
cases:
  - {name: zeta}
  - {name: twin}
  - {name: '`+hostile+`', crypto: plain, network.hops: 0}
  - {name: rival, protocol: baseline}`, func(tr *reporttest.Trial) {
		healthy(tr)
		if tr.Params.Case == hostile {
			tr.Pay.BytesPerOp /= 4
		}
	})
	out := analyse(t, dir, dir)
	var got []string
	for _, row := range out.rows {
		got = append(got, row["validators"]+" "+row["case"]+" "+row["protocol"]+" "+row["hidingOff"])
	}
	// Only the baseline can run with 10 validators, and the order is still that of the file.
	want := []string{"10 rival baseline false", "48 zeta stealthdust false", "48 twin stealthdust false", "48 '" + hostile + " stealthdust true", "48 rival baseline false"}
	if len(got) != 9 || !slices.Equal(got[:5], want) {
		t.Errorf("summary.csv has the rows %q, want 9 that begin with %q", got, want)
	}
	wantIn(t, "the table", oneLine(out.table),
		"case protocol crypto hops zeta stealthdust ristretto 1", "“zeta” ran only at n = 48 and 64", hostile+"◊", "◊ hiding off",
		"“zeta” and “twin” are too close to call in the median payment",
		"“zeta” is faster than “rival” (our reconstruction) in the median payment (104 against 164 ms, a factor of 1.58).",
		"“"+hostile+"” (hiding off) is cheaper than “zeta” in bytes (49.0–65.0 against 196–260 kB)",
		"checks of the implementation", `Skipped case="zeta" validators=10; case="twin" validators=10;`, "needs at least 12 candidates")
	for _, plot := range out.plots {
		if strings.Contains(plot, "crypto") || strings.Contains(plot, "hops") {
			t.Errorf("%s has an axis that only tells cases apart", plot)
		}
	}
	wantIn(t, "the plot's data", read(t, dir, "plots", "bytes-by-validators.csv"), ",zeta,48,196,", ",twin,48,196,", `, b",48,49,`)
	wantIn(t, "exponents.csv", read(t, dir, "exponents.csv"), ",case\n", ",rival\n")
}

func TestCasesAreComparedOnlyAtLikeSettings(t *testing.T) {
	dir := reporttest.Folder(t, `protocol: stealthdust
cases: [{name: small, validators: 48}, {name: large, validators: 64}, {name: both, validators: [48, 64]}]`, healthy)
	table := oneLine(analyse(t, dir, dir).table)
	wantIn(t, "the table", table, "“small” and “both” are equal in messages (98 against 98)", "“small” shares no setting with “large”")
}

func TestCasesShareATimelineOnlyIfTheyShareTheirFaults(t *testing.T) {
	dir := reporttest.Folder(t, "{protocol: stealthdust, cases: [{name: early, faults.crash: 1 at 1s}, {name: late, faults.crash: 1 at 5s}]}", healthy)
	analyse(t, dir, dir)
	if first := read(t, dir, "plots", "timeline-1.csv"); !strings.Contains(first, ",early,") || strings.Contains(first, ",late,") {
		t.Errorf("the first timeline has\n%s", first)
	}
}

func TestRunsAreComparedCaseByCase(t *testing.T) {
	file := func(hops string) string {
		return "{protocol: stealthdust, cases: [{name: one, network.hops: 1}, {name: two, network.hops: 2}, {name: edited, network.hops: " + hops + "}]}"
	}
	fill := func(tr *reporttest.Trial) {
		healthy(tr)
		tr.Pay.BytesPerOp *= float64(tr.Params.Network.Hops)
	}
	wantIn(t, "the table", comparedTable(t, named(t, "old", file("1"), fill), named(t, "new", file("2"), fill)),
		"network.hops edited: 1 edited: 2", "new two 1 0% 0% 0% 0 0% 0% 0%", "new edited 1 0% 0% 0% 0 0% +100% 0%")
}

func TestASettlementThatWasNotRunIsPredicted(t *testing.T) {
	dir := reporttest.Folder(t, "{parallel: 2, protocol: [stealthdust, baseline, classic]}", func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 3, 1, 2, 3, 4)
		tr.Complete(experiment.OpRedeem, 2, 1)
		tr.Pay.MessagesPerOp, tr.Pay.BytesPerOp, tr.Host.Pay.CPUMsPerOp = 10, 100, 1
		tr.Redeem.MessagesPerOp, tr.Redeem.BytesPerOp, tr.Host.Redeem.CPUMsPerOp = 20, 200, 2
		if tr.IsBaseline() {
			tr.Settle.Skipped = "too many messages"
			return
		}
		tr.Complete(experiment.OpSettle, 3, 1)
		tr.Settle.MessagesPerOp, tr.Settle.BytesPerOp, tr.Host.Settle.CPUMsPerOp = 1000, 8000, 60
	})
	out := analyse(t, dir, dir)
	// These results lack the spendable share, as those of older releases do. 2/16 of a fund takes 6 bursts to move half.
	wantCells(t, out.rows[0], map[string]string{
		"spendable": "0.125", "cycle.messages": "530", "cycle.bytes": "4300", "cycle.cpuMs": "33", "cycle.messagesPredicted": "false",
		"half.bursts": "6", "half.messages": "5360", "half.messagesPredicted": "false",
	})
	wantCells(t, out.rows[1], map[string]string{
		"settle.predictedMessages": "119904", "cycle.messages": "59982", "cycle.bytes": "", "cycle.cpuMs": "", "cycle.redeem.bytes": "200",
		"cycle.messagesPredicted": "true", "cycle.settle.messagesPredicted": "true", "cycle.redeem.messagesPredicted": "false",
		"half.messages": "599880", "half.messagesPredicted": "true",
	})
	// Classic settles only after a failure, and there was none.
	wantCells(t, out.rows[2], map[string]string{"spendable": "1", "cycle.messages": "30", "cycle.bytes": "300", "half.bursts": "1", "half.messages": "30"})
	wantIn(t, "the table", oneLine(out.table), "baseline 59982≈ 10 59952≈ 20 –", "530 against a partly predicted 59982", "599880≈", "computed from the measured costs")
	wantIn(t, "the plot's data", read(t, dir, "plots", "cycle-messages-by-protocol.csv"), ",predicted\n", "false,true\n")
	wantIn(t, "the plot's data", read(t, dir, "plots", "latency-p50-by-spendable.csv"), ",StealthDust,12.5,2,", ",Classic,100,2,")
}

func TestAccountsPayForTheirSplitAndHaveTheMedianPaymentsFloor(t *testing.T) {
	dir := reporttest.Folder(t, "{protocol: fastpay, parallel: 10, fastpay.split: [false, true]}", func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 3, 1, 2, 3, 4)
		tr.Complete(experiment.OpRedeem, 2, 1)
		tr.Pay.MessagesPerOp, tr.Redeem.MessagesPerOp = 10, 20
	})
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[0], map[string]string{"half.messages": "300", "pay.floorMs": "220"})
	wantCells(t, out.rows[1], map[string]string{"half.messages": "600", "pay.floorMs": "60"})
}

func TestEachProtocolShowsItsPlannedValues(t *testing.T) {
	dir := reporttest.Folder(t, "{validators: [200, 300], safety: 4, protocol: [stealthdust, baseline, classic]}", healthy)
	out := analyse(t, dir, dir)
	for _, row := range out.rows {
		cells := []string{row["validators"], row["protocol"]}
		for _, key := range []string{"quorum", "candidates", "eta", "threshold", "fractions"} {
			cells = append(cells, cmp.Or(row[key], "–"))
		}
		wantIn(t, "the table", oneLine(out.table), strings.Join(cells, " "))
	}
	if len(out.rows) != 6 || slices.Contains(out.plots, "bytes-by-quorum.svg") {
		t.Errorf("got %d rows and the plots %q, want 6 and none against a planned key", len(out.rows), out.plots)
	}
}

func TestTheRivalsAreDescribedAsTheyAre(t *testing.T) {
	file := "{protocol: [fastpay, budget, poll], validators: 17, faulty: 2, crypto: plain, budget.threshold: [5, 14], parallel: [1, 2]}"
	dir := reporttest.Folder(t, file, func(tr *reporttest.Trial) {
		tr.Complete(experiment.OpPay, 3, 7, 7)
		tr.Complete(experiment.OpRedeem, 2, 1)
		tr.Pay.MessagesPerOp, tr.Pay.BytesPerOp, tr.Redeem.MessagesPerOp, tr.Redeem.BytesPerOp = 10, 100, 20, 200
	})
	out := analyse(t, dir, dir)
	for _, row := range out.rows {
		if wantCells(t, row, map[string]string{"hidingOff": "false"}); row["protocol"] == "fastpay" {
			wantCells(t, row, map[string]string{
				"spendable": "1", "settle.allMessagesPerOp": "0", "settle.predictedMessages": "0", "quorum": "",
				"cycle.messages": "30", "cycle.bytes": "300", "cycle.messagesPredicted": "false",
			})
		}
	}
	if wantIn(t, "the table", oneLine(out.table), "There is no settlement in FastPay"); strings.Contains(out.html, "whole fund") {
		t.Error("a payment of a rival is said to take its whole fund")
	}
	// The threshold makes a curve, and s1 a panel.
	wantIn(t, "the plot's data", read(t, dir, "plots", "latency-p50-by-spendable.csv"), "s1 = 2,Budget,20,7,", "s1 = 2,Budget,80,7,", "s1 = 2,FastPay,100,7,")
}
