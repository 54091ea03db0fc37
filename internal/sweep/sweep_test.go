package sweep_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A script is a runtime whose trials go as its letters say: '.' runs, 'x' cannot be run, and 'i' and 'j' are invalid,
// in the two ways to say so. After those it must recover, which 'r' does and 'R' fails to.
type script string

func (s *script) next() (letter byte) {
	letter, *s = (*s)[0], (*s)[1:]
	return letter
}

func (s *script) Recover(context.Context) error {
	if letter := s.next(); letter != 'r' {
		return fmt.Errorf("it stayed broken at %c", letter)
	}
	return nil
}

func (s *script) Run(_ context.Context, trial experiment.Trial, _ *setup.Files, progress func(string)) (experiment.Result, []experiment.Sample, error) {
	progress("paying")
	result := measure.Blank(trial)
	switch letter := s.next(); letter {
	case '.':
		result.Status, result.Audit.OK = experiment.StatusOK, true
	case 'x':
		return result, nil, errors.New("it broke")
	case 'i':
		return result, nil, fmt.Errorf("%w: a pod was lost", measure.ErrInvalid)
	case 'j':
		result.Status, result.Error, result.Pay.Completed = experiment.StatusInvalid, "a node restarted", 7
	default:
		panic("a trial ran in place of " + string(letter))
	}
	return result, nil, nil
}

// play runs a sweep of six trials into dir. It returns the script of what dir then holds, and the screen.
func play(t *testing.T, dir string, s script, width int) (stored, screen string, err error) {
	t.Helper()
	plan, err := sweep.Load("quick", []string{"protocol=baseline", "quorum=6", "adversary.fraction=0", "seed=[1,2,3,4,5,6]"})
	expect.NoError(t, err)
	results, err := folder.Open(dir, plan.Experiment, nil)
	expect.NoError(t, err)
	var out strings.Builder
	runErr := plan.Run(t.Context(), &s, results, status.Screen{Writer: &out, Width: width}, 2)
	expect.NoError(t, results.Close())
	run, err := folder.Read(dir)
	expect.NoError(t, err)
	for _, r := range run.Results {
		stored += map[experiment.Status]string{experiment.StatusOK: ".", experiment.StatusError: "x", experiment.StatusInvalid: "i"}[r.Status]
	}
	return stored, out.String(), runErr
}

func TestATrialThatCannotBeRunIsStoredAndTriedAgainNextTime(t *testing.T) {
	dir := t.TempDir()
	stored, screen, err := play(t, dir, "xx.xx.", 0)
	if err != nil || stored != "xx.xx." {
		t.Fatalf("stored %q with the error %v, want every trial", stored, err)
	}
	expect.Text(t, screen, "✗ [1/6] baseline seed=1: it broke\n", "✓ [6/6] baseline seed=6: 0 of 0 paid\n")
	if stored, screen, err = play(t, dir, "....", 0); err != nil || stored != "......" {
		t.Fatalf("stored %q with the error %v, want the four run again", stored, err)
	}
	expect.Text(t, screen, "already done: 2", "to run: 4")
}

func TestThreeErrorsInARowEndTheSweep(t *testing.T) {
	stored, _, err := play(t, t.TempDir(), ".xxx..", 0)
	if expect.Error(t, err, "giving up after 3"); stored != ".xxx" {
		t.Errorf("stored %q, want .xxx", stored)
	}
}

func TestAnInvalidTrialIsTriedAgainOnceTheRuntimeHasRecovered(t *testing.T) {
	dir := t.TempDir()
	stored, screen, err := play(t, dir, "ir."+"jrirjr"+"....", 0)
	if err != nil || stored != ".i...." {
		t.Fatalf("stored %q with the error %v, want the second invalid after three tries", stored, err)
	}
	expect.Text(t, screen, "✗ [1/6] baseline seed=1: the trial is invalid: a pod was lost (try 2 of 3 follows)\n✓ [1/6]",
		"✗ [2/6] baseline seed=2: the trial is invalid: a node restarted (about ")
	lines, err := os.ReadFile(filepath.Join(dir, "trials.jsonl"))
	if expect.NoError(t, err); strings.Count(string(lines), `"status":"invalid"`) != 4 || strings.Contains(string(lines), `"completed":7`) {
		t.Errorf("want a line with no figures for each invalid try, got:\n%s", lines)
	}
	if stored, screen, err = play(t, dir, ".", 0); err != nil || stored != "......" {
		t.Fatalf("stored %q with the error %v, want the invalid one run again", stored, err)
	}
	expect.Text(t, screen, "already done: 5")
}

func TestARuntimeThatDoesNotRecoverEndsTheSweep(t *testing.T) {
	for s, want := range map[script][2]string{
		".iR":                     {".i", "the run cannot go on: it stayed broken at R"},
		"iririr" + "iririr" + "x": {"iix", "giving up after 3"},
	} {
		stored, _, err := play(t, t.TempDir(), s, 0)
		if expect.Error(t, err, want[1]); stored != want[0] {
			t.Errorf("stored %q, want %q", stored, want[0])
		}
	}
}

func TestATrialThatTheMachineSleptThroughIsInvalid(t *testing.T) {
	sweep.SleepOnce(t, time.Hour)
	_, screen, err := play(t, t.TempDir(), ".r......", 0)
	expect.NoError(t, err)
	expect.Text(t, screen, "✗ [1/6] baseline seed=1: the trial is invalid: this machine slept for 1h0m0s")
}

func TestStagesShowOnlyOnATerminalAndFitItsWidth(t *testing.T) {
	if _, screen, _ := play(t, t.TempDir(), "......", 0); strings.ContainsAny(screen, "\r\x1b…") {
		t.Errorf("a log holds what is meant for a terminal: %q", screen)
	}
	_, screen, _ := play(t, t.TempDir(), "......", 12)
	expect.Text(t, screen, "\r\x1b[K… [1/6] bas\r\x1b[K✓")
}

func TestVerdictBlamesOnlyTheTestbed(t *testing.T) {
	failed := experiment.Audit{Findings: []string{"money was created"}}
	restart := experiment.Faults{Crash: "1 at 0s for 1s"}
	expect.NoError(t, sweep.Verdict([]experiment.Result{
		{Status: experiment.StatusOK, Audit: experiment.Audit{OK: true}, Pay: experiment.Operation{Started: 5, Failed: 5}},
		{Status: experiment.StatusOK, Audit: failed, Corrupt: 1},
		{Status: experiment.StatusOK, Audit: failed, Params: experiment.Params{Validators: 9, Faults: restart}},
	}))
	expect.Error(t, sweep.Verdict([]experiment.Result{
		{ID: "a", Status: experiment.StatusError, Error: "it broke", Corrupt: 1},
		{ID: "b", Status: experiment.StatusOK, Audit: failed, Params: experiment.Params{Validators: 9, Faults: restart, Store: experiment.Disk}},
		{ID: "c", Status: experiment.StatusOK, Audit: failed, Params: experiment.Params{Protocol: experiment.Classic}},
	}), "trial c failed its audit", "trial a could not be run\n", "trial b failed its audit with no adversary: money was created")
}

func TestAFileGoesBeforeAReadyExperimentAndAFolderDoesNot(t *testing.T) {
	t.Chdir(t.TempDir())
	validators := func() int {
		plan, err := sweep.Load("quick", nil)
		expect.NoError(t, err)
		return plan.Validators()
	}
	expect.NoError(t, os.Mkdir("quick", 0o777))
	if got := validators(); got < 48 {
		t.Errorf("the ready experiment has %d validators, want 48 or more", got)
	}
	expect.NoError(t, errors.Join(os.Remove("quick"), os.WriteFile("quick", []byte("validators: [20, 30, 25]"), 0o666)))
	if got := validators(); got != 30 {
		t.Errorf("the plan has %d validators, want the file's most, 30", got)
	}
}

func TestATableIsFoundFromTheExperimentsFolder(t *testing.T) {
	dir, table := t.TempDir(), ",a\na,2\n"
	file, absolute := filepath.Join(dir, "my.yaml"), filepath.Join(dir, "t.csv")
	expect.NoError(t, errors.Join(os.WriteFile(file, nil, 0o666), os.WriteFile(absolute, []byte(table), 0o666)))
	for _, name := range []string{"t.csv", absolute} {
		plan, err := sweep.Load(file, []string{"network.regions=" + name})
		if expect.NoError(t, err); string(plan.TableFiles[name]) != table {
			t.Errorf("the table %s is %q, want %q", name, plan.TableFiles[name], table)
		}
	}
}

func TestTheBuiltInRegionsYieldToAFileOfTheirName(t *testing.T) {
	t.Chdir(t.TempDir())
	table := func() string {
		plan, err := sweep.Load("latency", nil)
		if err != nil {
			t.Fatalf("loading latency: %v", err)
		}
		return string(plan.TableFiles["aws-regions.csv"])
	}
	if got := table(); !strings.Contains(got, "MIT License") || strings.Count(got, "\n") != 2+1+21 {
		t.Errorf("the built-in table lacks its credit or one of 21 regions:\n%s", got)
	}
	const own = ",here\nhere,2\n"
	if err := os.WriteFile("aws-regions.csv", []byte(own), 0o666); err != nil {
		t.Fatalf("writing a table: %v", err)
	}
	if got := table(); got != own {
		t.Errorf("got the table %.80q, want the user's own", got)
	}
}

func TestAProgramDoesNotHideAReadyExperiment(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"kind", "helm"} {
		expect.NoError(t, os.WriteFile(name, []byte("\x7fELF\x02\x01\x01\x00"), 0o666))
	}
	_, err := sweep.Load("kind", nil)
	expect.NoError(t, err)
	_, err = sweep.Load("helm", nil)
	expect.Error(t, err, "helm is a program")
}
