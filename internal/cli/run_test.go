package cli_test

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestARunWritesItsReportAndReportRebuildsIt(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	run := orchestrator(t, "run", file, "--out", out, "--set", "protocol=[stealthdust,baseline]").
		exits(0, "✓ [1/2] stealthdust: 4 of 4 paid", "✓ [2/2] baseline: 4 of 4 paid", "Report: "+filepath.Join(out, "report.html"))
	expect.Text(t, run.stdout.String(), "stealthdust", "baseline", "p50")
	before := files(t, out)
	expect.NoError(t, errors.Join(os.Remove(filepath.Join(out, "report.html")), os.Remove(filepath.Join(out, "summary.csv")), os.RemoveAll(filepath.Join(out, "plots"))))
	report := orchestrator(t, "report", out).exits(0)
	if report.stdout.String() != run.stdout.String() || !maps.Equal(files(t, out), before) {
		t.Errorf("report gave other files than the run, or another table:\n%s\n%s", &run.stdout, &report.stdout)
	}

	orchestrator(t, "run", file, "--out", out).exits(2, "holds another experiment", "protocol")
	if !maps.Equal(files(t, out), before) {
		t.Error("another experiment changed the folder")
	}
}

func TestAnInterruptKeepsFinishedTrialsAndTheSameCommandGoesOn(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	// The second trial is long enough for the interrupt to find it running.
	args := []string{"run", file, "--out", out, "--set", "load={rate: 10, duration: [100ms, 2s]}"}
	j := orchestrator(t, args...).await("✓ [1/2]")
	j.interrupt()
	j.exits(1, "The finished trials are saved", "--out "+out, "Report: ")
	first := files(t, out)["trials.jsonl"]
	if lines := strings.Count(first, "\n"); lines != 1 {
		t.Fatalf("%d trials are stored, want the one that finished", lines)
	}

	orchestrator(t, args...).exits(0, "Trials already done: 1", "✓ [2/2]")
	both := files(t, out)["trials.jsonl"]
	if !strings.HasPrefix(both, first) || strings.Count(both, "\n") != 2 {
		t.Fatalf("the second run did not add one trial to the first:\n%s", both)
	}
	orchestrator(t, args...).exits(0, "Every trial is already done")
	if files(t, out)["trials.jsonl"] != both {
		t.Error("a run with nothing to do changed the trials")
	}
}

func TestAnEmptyOutIsRefused(t *testing.T) {
	t.Parallel()
	file, _ := small(t)
	orchestrator(t, "run", file, "--out", "", "--dry-run").exits(2, "--out is empty")
}

func TestAResultFolderRunsAgainWithItsOwnRegionTable(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	table := write(t, filepath.Join(filepath.Dir(file), "far.csv"), ",a,b\na,40,50\nb,50,40\n")
	orchestrator(t, "run", file, "--out", out, "--set", "network={regions: far.csv, hops: 0}").exits(0)
	expect.NoError(t, os.Remove(table))
	again := filepath.Join(t.TempDir(), "again")
	orchestrator(t, "run", filepath.Join(out, "experiment.yaml"), "--out", again).exits(0)
	first, second := results(t, out)[0], results(t, again)[0]
	if second.ID != first.ID || second.Pay.LatencyMs.Min < 3*20 {
		t.Errorf("trial %s took %v ms, want %s again with at least 60", second.ID, second.Pay.LatencyMs.Min, first.ID)
	}
}

func TestMostValidatorsSilentIsAResultAndNoError(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	orchestrator(t, "run", file, "--out", out, "--set", "protocol=[stealthdust,baseline]",
		"--set", "adversary.fraction=0.8", "--set", "load.deadline=200ms").exits(0, "0 of 4 paid", "settlements skipped", "Report: ")
	for _, r := range results(t, out) {
		if pay := r.Pay; pay.Started != fleettest.Payments || pay.Failed != pay.Started || pay.TimedOut+pay.NotSent != pay.Failed || pay.PerSecond != 0 {
			t.Errorf("%s: payments %+v, want all to run out of time", r.ID, pay)
		}
		if !r.BeyondModel || r.Corrupt != 7 || !r.Audit.OK || r.Host.Dropped > 0 {
			t.Errorf("%s: %+v, want 7 corrupt, beyond the model, with a passing audit and no drops", r.ID, r)
		}
	}
	if line := files(t, out)["trials.jsonl"]; strings.Count(line, `"latencyMs":null`) != 6 {
		t.Errorf("not every operation has a null latency:\n%s", line)
	}
}

func TestANameStaysText(t *testing.T) {
	const name = `../../<script>alert(1)</script>, "é": $(x) #`
	file, _ := small(t)
	t.Chdir(t.TempDir())
	orchestrator(t, "run", file, "--set", "name="+strconv.Quote(name)).exits(0)
	found, dirs := files(t, "."), map[string]bool{}
	for path := range found {
		dirs[regexp.MustCompile(`^results/script-alert-1-script-x-\d{8}-\d{6}/`).FindString(path)] = true
	}
	if len(dirs) != 1 || dirs[""] {
		t.Fatalf("the files are in %v, want one folder under results with a plain name", dirs)
	}
	for dir := range dirs {
		if got := results(t, dir)[0].Params.Name; got != name {
			t.Errorf("the name came back as %q", got)
		}
		if page := found[dir+"report.html"]; strings.Contains(page, "<script>alert") || !strings.Contains(page, "&lt;script&gt;alert") {
			t.Error("the report does not show the name as text")
		}
		orchestrator(t, "run", dir+"experiment.yaml", "--out", dir).exits(0, "Every trial is already done")
	}
	if j := orchestrator(t, "run", file, "--dry-run", "--set", `name="\e[2J"`).exits(2, "name"); strings.Contains(j.stderr.String(), "\x1b") {
		t.Errorf("an escape reached the terminal: %q", &j.stderr)
	}
}
