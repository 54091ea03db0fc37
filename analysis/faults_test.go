package analysis_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// New columns go at the end of testdata/columns.txt, and nowhere else.
func TestNoColumnMoves(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: baseline", healthy)
	analyse(t, dir, dir)
	header, _, _ := strings.Cut(read(t, dir, "summary.csv"), "\n")
	if got, want := strings.Split(header, ","), strings.Fields(read(t, "testdata", "columns.txt")); !slices.Equal(got, want) {
		t.Errorf("got the columns\n%q\nwant\n%q", got, want)
	}
}

func TestStoresAndFaultsArePooled(t *testing.T) {
	const file = "runtime: sim\nprotocol: baseline\nrepeats: 2\nstore: [disk, memory]\nsim: {commit: 0.5ms}\nfaults: {crash: [2 at 3s for 2s, none]}"
	dir := reporttest.Folder(t, file, func(tr *reporttest.Trial) {
		healthy(tr)
		if tr.Params.Store == experiment.Disk {
			tr.Store = []*experiment.StoreUse{{Commits: 100, Records: 150, Bytes: 4000, CommitMs: 1}, {Commits: 300, Records: 301, Bytes: 8500, CommitMs: 5}}[tr.Repeat]
		}
		if tr.Params.Faults.Crash != "" {
			tr.Faults = &experiment.FaultCount{Crashes: 2, Restarts: 1, BrokerRestarts: 3, FramesLost: 450, SkewMs: float64(7 - tr.Repeat)}
		}
	})
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[1], map[string]string{
		"store": "disk", "sim.commitMs": "0.5", "faults.crash": "2 at 3s for 2s", "faults.loss": "none",
		"store.commits": "400", "store.records": "451", "store.bytes": "12500", "store.commitMs": "4",
		"faults.crashes": "4", "faults.restarts": "2", "faults.brokerRestarts": "6", "faults.framesLost": "900", "faults.skewMs": "",
	})
	wantCells(t, out.rows[2], map[string]string{"store": "memory", "sim.commitMs": "", "store.commits": "", "store.commitMs": "", "faults.crashes": ""})
	wantIn(t, "report.html", out.html, "<td>400</td><td>451</td><td>12.5</td><td>4.00</td>", "<td>4</td><td>2</td><td>6</td><td>900</td>", "timeline-2.svg")
	wantIn(t, "the timeline", read(t, dir, "plots", "timeline-2.svg"), "2 down", "store = memory")

	plain := analyse(t, reporttest.Folder(t, "protocol: baseline", healthy), dir)
	wantNotIn(t, "a report with neither", plain.html+strings.Join(plain.plots, " "), "Stores", "Planned faults", "Timelines", "timeline-")
}

func TestInvalidTrialsAreListedApartAndEnterNoFigure(t *testing.T) {
	dir := reporttest.Folder(t, "protocol: baseline\nrepeats: 3", func(tr *reporttest.Trial) {
		switch healthy(tr); tr.Repeat {
		case 1:
			tr.Spoil("validator 3 restarted")
			tr.Audit.OK, tr.Store = false, &experiment.StoreUse{Commits: 1}
		case 2:
			tr.Break("ran out of steps")
		}
	})
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[0], map[string]string{"trials": "1", "errorTrials": "1", "invalidTrials": "1", "pay.started": "10", "audit.ok": "true", "store.commits": ""})
	for what, c := range map[string][3]string{
		"the table": {out.table, "Invalid trials:", "Trials that ended in an error:"}, "report.html": {out.html, "1 invalid trial.", "1 trial ended in an error."},
	} {
		_, lists, _ := strings.Cut(c[0], c[1])
		invalid, errors, _ := strings.Cut(lists, c[2])
		wantIn(t, what+"'s invalid trials", invalid, "-r1: validator 3 restarted")
		wantIn(t, what+"'s errors", errors, "-r2: ran out of steps")
		wantNotIn(t, what+"'s errors", errors, "validator 3")
	}
	wantIn(t, "the table", out.table, "baseline?/", "/ a trial is invalid")
}

func TestATrialThatWasTriedAgainIsNamed(t *testing.T) {
	var spoilt []byte
	dir := reporttest.Folder(t, "protocol: baseline", func(tr *reporttest.Trial) {
		healthy(tr)
		spoilt, _ = json.Marshal(experiment.Result{Format: experiment.Format, ID: tr.ID, Params: tr.Params, Status: experiment.StatusInvalid, Error: "out of <memory>"})
	})
	path := filepath.Join(dir, "trials.jsonl")
	lines, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, slices.Concat(spoilt, []byte("\n"), lines), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	out := analyse(t, dir, dir)
	wantCells(t, out.rows[0], map[string]string{"trials": "1", "invalidTrials": "0"})
	wantIn(t, "the table", out.table, "Invalid tries", "-r0: out of <memory>")
	wantIn(t, "report.html", out.html, "tried again", "-r0: out of &lt;memory&gt;")
}

func TestForgottenPromisesExplainAFailedAuditOnlyBeyondTheModel(t *testing.T) {
	for _, c := range []struct {
		file              string
		beyond, explained bool
	}{
		{"faults: {crash: 30 at 1s for 1s}", true, true},
		{"faults: {crash: 2 at 1s for 1s}", false, false},
		{"faults: {crash: 30 at 1s}\nadversary: {fraction: 0.25}", true, false},
		{"faults: {crash: 30 at 1s for 1s}\nadversary: {fraction: 0.25}\nstore: disk", true, false},
	} {
		dir := reporttest.Folder(t, "protocol: baseline\n"+c.file, func(tr *reporttest.Trial) {
			healthy(tr)
			tr.BeyondModel, tr.Faults = c.beyond, &experiment.FaultCount{Restarts: uint64(strings.Count(c.file, " for "))}
			tr.Audit = experiment.Audit{SellersUnpaid: 1, Findings: []string{"seller 54 is not paid"}}
		})
		out := analyse(t, dir, dir)
		wantCells(t, out.rows[0], map[string]string{"audit.ok": "false"})
		for _, text := range []string{out.table, out.html} {
			wantIn(t, c.file, text, "seller 54 is not paid")
			wantNotIn(t, c.file, text, "no breach of safety", "passed in 1 of")
			if strings.Contains(text, "FAILED") == c.explained || strings.Contains(text, "forgot their promises") != c.explained {
				t.Errorf("%s: want the breach explained: %v, in:\n%.2000s", c.file, c.explained, text)
			}
		}
	}
}

func TestATimedFaultIsNoDrift(t *testing.T) {
	for loss, timed := range map[string]bool{"10%": false, "10% at 6s": true} {
		dir := reporttest.Folder(t, "protocol: baseline\nfaults: {loss: "+loss+"}", func(tr *reporttest.Trial) {
			healthy(tr)
			tr.Series.Drifting = true
		})
		out := analyse(t, dir, dir)
		for _, text := range []string{out.table, out.html} {
			if strings.Contains(text, "drift") == timed || strings.Contains(text, "with and without them") != timed {
				t.Errorf("a loss of %s: want a warning of drift: %v, and one of timed faults: %v", loss, !timed, timed)
			}
		}
	}
}
