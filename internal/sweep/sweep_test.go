package sweep_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/broker/brokertest"
	"github.com/stealthdust/testbed/internal/folder"
	"github.com/stealthdust/testbed/internal/measure"
	"github.com/stealthdust/testbed/internal/status"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A script is a runtime whose trials go as its letters say: '.' runs, and 'x' cannot be run.
type script string

func (s *script) Run(_ context.Context, trial experiment.Trial, _ *world.Files, progress func(string)) (experiment.Result, []experiment.Sample, error) {
	progress("paying")
	letter := (*s)[0]
	if *s = (*s)[1:]; letter == 'x' {
		return experiment.Result{}, nil, errors.New("it broke")
	}
	result := measure.Blank(trial)
	result.Status, result.Audit.OK = experiment.StatusOK, true
	return result, nil, nil
}

// play runs a sweep of six trials into dir. It returns the script of what dir then holds, and the screen.
func play(t *testing.T, dir string, s script, width int) (stored, screen string, err error) {
	t.Helper()
	plan, err := sweep.Load("quick", []string{"protocol=baseline", "quorum=6", "adversary.fraction=0", "seed=[1,2,3,4,5,6]"})
	brokertest.Must(t, err)
	results, err := folder.Open(dir, plan.Experiment, nil)
	brokertest.Must(t, err)
	var out strings.Builder
	runErr := plan.Run(t.Context(), &s, results, status.Screen{Writer: &out, Width: width})
	brokertest.Must(t, results.Close())
	run, err := folder.Read(dir)
	brokertest.Must(t, err)
	for _, r := range run.Results {
		stored += map[experiment.Status]string{experiment.StatusOK: ".", experiment.StatusError: "x"}[r.Status]
	}
	return stored, out.String(), runErr
}

func TestATrialThatCannotBeRunIsStoredAndTriedAgainNextTime(t *testing.T) {
	dir := t.TempDir()
	stored, screen, err := play(t, dir, "xx.xx.", 0)
	if err != nil || stored != "xx.xx." {
		t.Fatalf("stored %q with the error %v, want every trial", stored, err)
	}
	brokertest.WantText(t, screen, "✗ [1/6] baseline seed=1: it broke (about ", "✓ [6/6] baseline seed=6: 0 of 0 paid\n")
	if stored, screen, err = play(t, dir, "....", 0); err != nil || stored != "......" {
		t.Fatalf("stored %q with the error %v, want the four run again", stored, err)
	}
	brokertest.WantText(t, screen, "already done: 2", "to run: 4")
}

func TestThreeErrorsInARowEndTheSweep(t *testing.T) {
	stored, _, err := play(t, t.TempDir(), ".xxx..", 0)
	if brokertest.WantError(t, err, "giving up after 3"); stored != ".xxx" {
		t.Errorf("stored %q, want .xxx", stored)
	}
}

func TestStagesShowOnlyOnATerminalAndFitItsWidth(t *testing.T) {
	if _, screen, _ := play(t, t.TempDir(), "......", 0); strings.ContainsAny(screen, "\r\x1b…") {
		t.Errorf("a log holds what is meant for a terminal: %q", screen)
	}
	_, screen, _ := play(t, t.TempDir(), "......", 12)
	brokertest.WantText(t, screen, "\r\x1b[K… [1/6] bas\r\x1b[K✓")
}

func TestVerdictBlamesOnlyTheTestbed(t *testing.T) {
	failed := experiment.Audit{Findings: []string{"money was created"}}
	brokertest.Must(t, sweep.Verdict([]experiment.Result{
		{Status: experiment.StatusOK, Audit: experiment.Audit{OK: true}, Pay: experiment.Operation{Started: 5, Failed: 5}},
		{Status: experiment.StatusOK, Audit: failed, Corrupt: 1},
	}))
	brokertest.WantError(t, sweep.Verdict([]experiment.Result{
		{ID: "a", Status: experiment.StatusError, Error: "it broke", Corrupt: 1},
		{ID: "b", Status: experiment.StatusOK, Audit: failed},
	}), "trial a could not be run: it broke", "trial b failed its audit with no adversary: money was created")
}

func TestAFileGoesBeforeAReadyExperimentAndAFolderDoesNot(t *testing.T) {
	t.Chdir(t.TempDir())
	validators := func() int {
		plan, err := sweep.Load("quick", nil)
		brokertest.Must(t, err)
		return plan.Validators()
	}
	brokertest.Must(t, os.Mkdir("quick", 0o777))
	if got := validators(); got < 48 {
		t.Errorf("the ready experiment has %d validators, want 48 or more", got)
	}
	brokertest.Must(t, errors.Join(os.Remove("quick"), os.WriteFile("quick", []byte("validators: [20, 30, 25]"), 0o666)))
	if got := validators(); got != 30 {
		t.Errorf("the plan has %d validators, want the file's most, 30", got)
	}
}

func TestATableIsFoundFromTheExperimentsFolder(t *testing.T) {
	dir, table := t.TempDir(), ",a\na,2\n"
	file, absolute := filepath.Join(dir, "my.yaml"), filepath.Join(dir, "t.csv")
	brokertest.Must(t, errors.Join(os.WriteFile(file, nil, 0o666), os.WriteFile(absolute, []byte(table), 0o666)))
	for _, name := range []string{"t.csv", absolute} {
		plan, err := sweep.Load(file, []string{"network.regions=" + name})
		if brokertest.Must(t, err); string(plan.TableFiles[name]) != table {
			t.Errorf("the table %s is %q, want %q", name, plan.TableFiles[name], table)
		}
	}
}

func TestAProgramDoesNotHideAReadyExperiment(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"kind", "helm"} {
		brokertest.Must(t, os.WriteFile(name, []byte("\x7fELF\x02\x01\x01\x00"), 0o666))
	}
	_, err := sweep.Load("kind", nil)
	brokertest.Must(t, err)
	_, err = sweep.Load("helm", nil)
	brokertest.WantError(t, err, "helm is a program")
}
