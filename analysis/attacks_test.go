package analysis_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
)

const simulated = "runtime: sim\nvalidators: 100\nquorum: 12\n"

func wantNotIn(t *testing.T, what, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%s holds %q", what, part)
		}
	}
}

func TestAttacksBesideALoad(t *testing.T) {
	const file = simulated + `protocol: [stealthdust, baseline]
candidates: [50, 100]
repeats: 2
adversary: {fraction: 0.12, strategy: [silent, erase, unmask, observe], attempts: 50}
load: {duration: 2s}`
	dir := reporttest.Folder(t, file, func(tr *reporttest.Trial) {
		switch tr.Params.Adversary.Strategy {
		case experiment.Silent:
			healthy(tr)
		case experiment.Observe:
			tr.Attempt(20)
			tr.Attack.BlindRate = new(0.1 + 0.1*float64(tr.Repeat))
		default:
			tr.Attempt((100 - tr.Params.Candidates) / 2)
			tr.Audit.OK, tr.Audit.SellersUnpaid = tr.Attack.Successes == 0, tr.Attack.Successes
		}
	})
	out := analyse(t, dir, dir)
	if want := read(t, "testdata", "attacks.txt"); out.table != want {
		t.Errorf("got the table\n%s\nwant\n%s", out.table, want)
	}
	row := func(protocol, strategy string) map[string]string {
		return out.rows[slices.IndexFunc(out.rows, func(r map[string]string) bool {
			return r["protocol"] == protocol && r["adversary.strategy"] == strategy
		})]
	}
	wantCells(t, row("stealthdust", "erase"), map[string]string{
		"attack.attempts": "100", "attack.successes": "50", "attack.successPercent": "50", "attack.successLowPercent": "40.383153",
		"attack.predictedPercent": "52.0643", "attack.predictedKind": "exact", "attack.blindPercent": "", "attack.advantagePercent": "", "attack.caveat": "",
		"pay.completed": "100", "pay.perSecond": "", "pay.messagesPerOp": "", "pay.cpuMsPerOp": "", "pay.predictedFailedPercent": "", "audit.ok": "false",
	})
	wantCells(t, row("baseline", "erase"), map[string]string{"attack.predictedPercent": "0.0991308", "attack.caveat": odds.UnmaskCaveat})
	wantCells(t, row("baseline", "observe"), map[string]string{"attack.blindPercent": "15", "attack.advantagePercent": "25", "attack.predictedKind": ""})
	wantCells(t, row("baseline", "silent"), map[string]string{
		"pay.predictedFailedPercent": "0.529391", "pay.predictedFailedKind": "at least", "attack.attempts": "",
	})

	wantIn(t, "report.html", out.html, "over up to 2 of them", "Baseline (our reconstruction) is cheaper than StealthDust in messages (28 against 102–202)",
		"Audit passed in 20 of 24 trials", "In 4 other trials the auditor found the breach", "Simulated: times are virtual", "orchestrator plan")
	wantNotIn(t, "report.html", out.html, "FAILED", "no breach of safety", "host-bound", "the broker", "between hosts")
	for plot, parts := range map[string][]string{
		"erase-by-candidates":    {"pale: predicted", "Simulated.", "unmask can"},
		"tradeoff-by-candidates": {"Attack: erase", "Attack: unmask", "upper bound", "Median latency", "unmask can"},
		"unmask-by-candidates":   {"StealthDust, upper bound"},
		"observe-by-candidates":  {"pale: blind guess"},
		"failed-by-candidates":   {"pale: lower bound"},
	} {
		wantIn(t, plot, read(t, dir, "plots", plot+".svg"), parts...)
	}
	wantNotIn(t, "the plot of unmask", read(t, dir, "plots", "unmask-by-candidates.svg"), "Baseline,")
	if len(out.plots) != 3+7+4+2 {
		t.Errorf("got the plots %q, want one for each attack, the load's against V_m alone, a timeline and the trade-off", out.plots)
	}
}

func TestAttacksAloneSayNothingOfSpeed(t *testing.T) {
	const file = simulated + "protocol: [stealthdust-literal, baseline-open]\nadversary: {strategy: erase}"
	dir := reporttest.Folder(t, file, func(tr *reporttest.Trial) { tr.Attempt(1) })
	out := analyse(t, dir, dir)
	wantIn(t, "the table", out.table, "erase", "1 of 100", "unmask can do far better")
	wantIn(t, "report.html", out.html, "Literal StealthDust (control)", "Open baseline (control)", "are controls", "is a reconstruction")
	wantNotIn(t, "the output", out.table+out.html, "latency", "hroughput", "p50", `href="#load"`)
	if !slices.Equal(out.plots, []string{"erase-by-protocol.svg"}) {
		t.Errorf("got the plots %q, want one of the attack", out.plots)
	}
}

// wantExplained checks that findings are listed as an attack's work, and not as failures of the audit.
func wantExplained(t *testing.T, out output, findings ...string) {
	t.Helper()
	failures, explained, _ := strings.Cut(out.html, "Breaches that attacks made")
	wantNotIn(t, "the failures", failures, findings...)
	wantIn(t, "the attacks' breaches", explained, findings...)
}

func TestOnlyAWonAttackOnSafetyExcusesAFailedAudit(t *testing.T) {
	const file = simulated + "protocol: stealthdust\nadversary: {strategy: [erase, unmask, burn, double-spend]}"
	dir := reporttest.Folder(t, file, func(tr *reporttest.Trial) {
		strategy := tr.Params.Adversary.Strategy
		tr.Attempt(map[experiment.Strategy]int{experiment.Erase: 3, experiment.Burn: 3}[strategy])
		tr.Audit = experiment.Audit{Findings: []string{"found under " + string(strategy)}}
		if strategy == experiment.DoubleSpend {
			tr.Break("ran out of steps")
		}
	})
	out := analyse(t, dir, dir)
	wantIn(t, "the table", out.table, "found under unmask", "found under burn", "ran out of steps")
	wantExplained(t, out, "found under erase")
	wantIn(t, "report.html", out.html, "Audit FAILED in 2 of 3 trials")
}

func TestMoneyThatAnAttackCannotExplainFailsTheAudit(t *testing.T) {
	const file = simulated + "protocol: [stealthdust, stealthdust-literal]\nadversary: {strategy: [erase, double-spend]}"
	dir := reporttest.Folder(t, file+"\nfractions: 3", func(tr *reporttest.Trial) {
		tr.Attempt(0)
		tr.Audit = experiment.Audit{OverspentFunds: 1, Findings: []string{fmt.Sprintf("%s on %s.", tr.Params.Adversary.Strategy, tr.Params.Protocol)}}
		if tr.Params.Adversary.Strategy == experiment.Erase {
			tr.Attack.Successes, tr.Audit.Created = 1, 4242
		}
	})
	out := analyse(t, dir, dir)
	wantIn(t, "the table", out.table, "erase on stealthdust.")
	wantExplained(t, out, "erase on stealthdust-literal", "double-spend on")
	if got := strings.Count(out.table, " 4242\n"); got != 2 {
		t.Errorf("%d rows end in the money created, want 2:\n%s", got, out.table)
	}
}

func TestAHostBoundAttackIsMarked(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: stealthdust\nadversary: {strategy: erase}", func(tr *reporttest.Trial) {
		tr.Attempt(3)
		tr.Host.Bound = true
	})
	wantIn(t, "the table", analyse(t, dir, dir).table, "3.0%*", "* host-bound")
}
