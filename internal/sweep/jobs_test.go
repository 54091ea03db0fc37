package sweep_test

import (
	"context"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A gate is a runtime whose trials succeed as soon as the function has returned nil for their seed.
type gate func(ctx context.Context, seed uint64) error

func (g gate) Run(ctx context.Context, trial experiment.Trial, _ *setup.Files, _ func(string)) (experiment.Result, []experiment.Sample, error) {
	result := measure.Blank(trial)
	result.Status = experiment.StatusOK
	return result, nil, g(ctx, trial.Params.Seed)
}

// run has four simulated trials run two at a time.
func (g gate) run(ctx context.Context, t *testing.T, dir string) error {
	t.Helper()
	plan, err := sweep.Load("quick", []string{"runtime=sim", "protocol=baseline", "validators=9", "candidates=9", "quorum=6", "adversary.fraction=0", "seed=[1,2,3,4]"})
	expect.NoError(t, err)
	results, err := folder.Open(dir, plan.Experiment, nil)
	expect.NoError(t, err)
	return errors.Join(plan.Run(ctx, g, results, status.Screen{Writer: io.Discard}, 2), results.Close())
}

func wantSeeds(t *testing.T, dir string, want ...uint64) []experiment.Result {
	run, err := folder.Read(dir)
	if err != nil {
		t.Error(err)
		return nil
	}
	var got []uint64
	for _, r := range run.Results {
		got = append(got, r.Params.Seed)
	}
	if !slices.Equal(got, want) {
		t.Errorf("the folder has the seeds %v, want %v", got, want)
	}
	return run.Results
}

func TestALongTrialHoldsBackNoOtherAndTheLinesEndInOrder(t *testing.T) {
	dir, lastBegan := t.TempDir(), make(chan struct{})
	expect.NoError(t, gate(func(_ context.Context, seed uint64) error {
		switch seed {
		case 1:
			<-lastBegan
		case 4:
			wantSeeds(t, dir, 2, 3)
			close(lastBegan)
		}
		return nil
	}).run(t.Context(), t, dir))
	if first := wantSeeds(t, dir, 1, 2, 3, 4)[0]; first.Host.Jobs != 2 {
		t.Errorf("the first trial has host.jobs %d, want 2", first.Host.Jobs)
	}
}

func TestAnInterruptDropsTheTrialsUnderWayAndAResumeFillsTheGaps(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	dir := t.TempDir()
	err := gate(func(ctx context.Context, seed uint64) error {
		switch seed {
		case 1:
			<-ctx.Done()
		case 4:
			interrupt()
		}
		return ctx.Err()
	}).run(ctx, t, dir)
	if wantSeeds(t, dir, 2, 3); !errors.Is(err, context.Canceled) {
		t.Errorf("the run ended with %v, want the interrupt", err)
	}
	expect.NoError(t, gate(func(context.Context, uint64) error { return nil }).run(t.Context(), t, dir))
	wantSeeds(t, dir, 1, 2, 3, 4)
}

func TestTrialsThatOutgrowTheMemoryTogetherRunAgainAndOnlyOneThatIsTooBigAloneFails(t *testing.T) {
	room := usage.Memory()
	t.Cleanup(func() { usage.Grant(room) })
	usage.Grant(usage.MemoryLimit{Bytes: 256 << 20, Limit: "the test"})
	crowded, stop := context.WithCancel(t.Context())
	defer stop()
	dir, mebibytes := t.TempDir(), map[uint64]int{1: 100, 2: 100, 3: 1, 4: 200}
	expect.NoError(t, gate(func(ctx context.Context, seed uint64) error {
		hoard := make([]byte, mebibytes[seed]<<20)
		defer runtime.KeepAlive(hoard)
		until := crowded.Done()
		if runtime.GC(); seed == 4 {
			until = nil
		}
		select {
		case <-ctx.Done():
			stop()
		case <-until:
		}
		return ctx.Err()
	}).run(t.Context(), t, dir))
	for _, r := range wantSeeds(t, dir, 1, 2, 3, 4) {
		if tooBig := strings.Contains(r.Error, "too big for the memory"); tooBig != (r.Params.Seed == 4) || !tooBig && r.Error != "" {
			t.Errorf("the trial of %d MiB has the error %q", mebibytes[r.Params.Seed], r.Error)
		}
	}
}

func TestSimulatedTrialsThatCannotBeRunKeepNoOtherFromRunning(t *testing.T) {
	dir := t.TempDir()
	expect.NoError(t, gate(func(_ context.Context, seed uint64) error {
		if seed < 4 {
			return errors.New("it broke")
		}
		return nil
	}).run(t.Context(), t, dir))
	wantSeeds(t, dir, 1, 2, 3, 4)
}
