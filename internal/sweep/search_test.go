package sweep_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A machine is a runtime that serves 3 payments a second with each core, in turn.
type machine struct {
	cores, runs int
	// before may spoil a probe, given the number of those that have run.
	before func(runs int) error
}

func (m *machine) Run(_ context.Context, trial experiment.Trial, _ *setup.Files, _ func(string)) (experiment.Result, []experiment.Sample, error) {
	if m.runs++; m.before != nil {
		if err := m.before(m.runs - 1); err != nil {
			return experiment.Result{}, nil, err
		}
	}
	r, load := measure.Blank(trial), &trial.Params.Load
	_, payments := load.Payments()
	samples, free := make([]experiment.Sample, payments), 0.0
	for i := range samples {
		at := 1000 * float64(i) / float64(load.Rate)
		free = max(free, at) + 1000/float64(3*m.cores)
		samples[i] = experiment.Sample{Op: experiment.OpPay, Outcome: experiment.Completed, ScheduledMs: at, LatencyMs: free - at}
	}
	r.Status, r.Audit.OK, r.Host.Cores, r.Pay.Started, r.Pay.Completed = experiment.StatusOK, true, m.cores, payments, payments
	return r, samples, nil
}

// search runs one into dir. It returns what dir then holds but for the wall time.
func (m *machine) search(ctx context.Context, t *testing.T, dir string) (run *folder.Run, screen string, err error) {
	t.Helper()
	plan, err := sweep.Load("quick", []string{"protocol=baseline", "quorum=6", "adversary.fraction=0", "load={rate: max, warmup: 0s, duration: 5s}"})
	expect.NoError(t, err)
	results, err := folder.Open(dir, plan.Experiment, nil)
	expect.NoError(t, err)
	var out strings.Builder
	runErr := plan.Run(ctx, m, results, status.Screen{Writer: &out}, 1)
	expect.NoError(t, results.Close())
	run, err = folder.Read(dir)
	expect.NoError(t, err)
	for i := range run.Results {
		run.Results[i].Host.WallSeconds = 0
	}
	return run, out.String(), runErr
}

func (m *machine) wantSearch(t *testing.T, dir string, want *folder.Run, runs int) (screen string) {
	t.Helper()
	got, screen, err := m.search(t.Context(), t, dir)
	if expect.NoError(t, err); !reflect.DeepEqual(got, want) || m.runs != runs {
		t.Errorf("%d probes found %+v, want %d to find %+v", m.runs, got.Results[0].Search, runs, want.Results[0].Search)
	}
	if _, err := os.Stat(filepath.Join(dir, "probes")); err == nil {
		t.Error("the probes of a finished search are still there")
	}
	return screen
}

// interrupted returns a folder with so many probes.
func interrupted(t *testing.T, cores, probes int) (dir string) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dir = t.TempDir()
	run, _, err := (&machine{cores: cores, before: func(runs int) error {
		if runs == probes {
			cancel()
		}
		return ctx.Err()
	}}).search(ctx, t, dir)
	if !errors.Is(err, context.Canceled) || len(run.Results) > 0 {
		t.Fatalf("the search ended with %v and stored %+v", err, run.Results)
	}
	return dir
}

func TestASearchGoesOnFromItsProbesAndFindsTheSame(t *testing.T) {
	const cores = 4
	unbroken := &machine{cores: cores}
	want, _, err := unbroken.search(t.Context(), t, t.TempDir())
	if expect.NoError(t, err); want.Results[0].Search.Rate < 11 || want.Results[0].Search.Rate > 13 {
		t.Fatalf("found %+v, want about 12", want.Results[0].Search)
	}
	for _, saved := range []int{1, 4, unbroken.runs - 1} {
		screen := (&machine{cores: cores}).wantSearch(t, interrupted(t, cores, saved), want, unbroken.runs-saved)
		if got := strings.Count(screen, "(saved earlier)"); got != saved {
			t.Errorf("%d probes are called saved, want %d", got, saved)
		}
	}

	spoilt := &machine{cores: cores, before: func(runs int) error { return map[int]error{3: measure.ErrInvalid}[runs] }}
	want.Results[0].Spoilt = []string{"at 13.4 a second: " + measure.ErrInvalid.Error()}
	spoilt.wantSearch(t, t.TempDir(), want, unbroken.runs+1)
	want.Results[0].Spoilt = nil

	for _, damage := range []func(third, fourth string) error{
		func(third, _ string) error { return os.Truncate(third, 300) },
		func(third, fourth string) error { return os.Rename(fourth, third) },
	} {
		dir := interrupted(t, cores, 4)
		stem := filepath.Join(dir, "probes", want.Results[0].ID)
		expect.NoError(t, damage(stem+".2.jsonl", stem+".3.jsonl"))
		(&machine{cores: cores}).wantSearch(t, dir, want, unbroken.runs-2)
	}

	screen := (&machine{cores: cores}).wantSearch(t, interrupted(t, 2, 3), want, unbroken.runs+1)
	expect.Text(t, screen, "measured on other machines", "starts over")
}

func TestAProbeThatCannotBeSavedEndsTheRunAndIsNoErrorOfItsTrial(t *testing.T) {
	dir := t.TempDir()
	run, _, err := (&machine{cores: 4, before: func(int) error { return os.WriteFile(filepath.Join(dir, "probes"), nil, 0o600) }}).search(t.Context(), t, dir)
	if expect.Error(t, err, "probes"); len(run.Results) > 0 {
		t.Errorf("stored %+v", run.Results)
	}
}
