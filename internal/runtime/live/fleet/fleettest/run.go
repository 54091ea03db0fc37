package fleettest

import (
	"slices"
	"sync"
	"testing"

	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Options add to a trial.
type Options struct {
	Table *regions.Table
	// Before holds what to do ahead of a stage. The trial waits for it.
	Before map[string]func()
}

// A Run is a trial that goes on in the background.
type Run struct {
	t    *testing.T
	wait func()

	result  experiment.Result
	samples []experiment.Sample
	err     error

	mu     sync.Mutex
	stages []string
}

// Start begins a trial. The end of the test interrupts it.
func Start(t *testing.T, f *fleet.Fleet, trial experiment.Trial, options Options) *Run {
	r := &Run{t: t}
	r.wait = brokertest.Background(func() {
		r.result, r.samples, r.err = f.Run(t.Context(), trial, &setup.Files{Regions: options.Table}, func(stage string) {
			if do := options.Before[stage]; do != nil {
				do()
			}
			r.mu.Lock()
			defer r.mu.Unlock()
			r.stages = append(r.stages, stage)
		})
	})
	t.Cleanup(r.wait)
	return r
}

// Begin begins Small's trial, with some keys set.
func Begin(t *testing.T, f *fleet.Fleet, sets ...string) *Run {
	t.Helper()
	return Start(t, f, Trial(t, sets...), Options{})
}

// Reached reports whether a stage has begun.
func (r *Run) Reached(stage string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Contains(r.stages, stage)
}

// Err waits for the trial, and returns why it could not be run.
func (r *Run) Err() error {
	r.wait()
	return r.err
}

// Result waits for the trial. It wants a passing audit, and every operation accounted for.
func (r *Run) Result() experiment.Result {
	r.t.Helper()
	expect.NoError(r.t, r.Err())
	result := r.result
	if result.Status != experiment.StatusOK || !result.Audit.OK {
		r.t.Fatalf("status %q with the audit %+v, want ok", result.Status, result.Audit)
	}
	if _, offered := result.Params.Load.Payments(); result.Pay.Started != offered {
		r.t.Errorf("%d payments were offered, and the schedule has %d", result.Pay.Started, offered)
	}
	for _, op := range []experiment.Operation{result.Pay, result.Settle, result.Redeem} {
		if failed := op.Rejected + op.TimedOut + op.NotSent; op.Failed != failed || op.Started != op.Completed+failed {
			r.t.Errorf("the outcomes do not add up to what was offered: %+v", op)
		}
	}
	return result
}

// Success is Result, and also wants every operation that was asked for to complete.
func (r *Run) Success() experiment.Result {
	r.t.Helper()
	result := r.Result()
	for _, op := range []experiment.Operation{result.Pay, result.Settle, result.Redeem} {
		if op.Failed > 0 || op.Skipped != "" {
			r.t.Fatalf("not every operation completed: %+v", op)
		}
	}
	return result
}

// Payments waits for the trial, and returns the samples of its payments.
func (r *Run) Payments() []experiment.Sample {
	r.wait()
	return slices.DeleteFunc(slices.Clone(r.samples), func(s experiment.Sample) bool { return s.Op != experiment.OpPay })
}
