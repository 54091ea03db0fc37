package sweep

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// maxErrorsInARow ends a sweep whose runtime has evidently broken.
const maxErrorsInARow = 3

// A Runtime runs one trial at a time, and tells progress of each stage.
type Runtime interface {
	Run(ctx context.Context, trial experiment.Trial, files *setup.Files, progress func(stage string)) (experiment.Result, []experiment.Sample, error)
}

// A Recoverer is a Runtime that needs time after an invalid trial. Any other gets the next try at once.
type Recoverer interface {
	// Recover returns once the runtime is whole again. An error ends the run.
	Recover(ctx context.Context) error
}

// Pending returns the trials that have no good result in the folder.
func (p *Plan) Pending(results *folder.Writer) (pending []experiment.Trial) {
	for _, trial := range p.Trials {
		if !results.Done(trial.ID) {
			pending = append(pending, trial)
		}
	}
	return pending
}

// Run runs the pending trials, and has each on disk before the next starts. A trial that cannot be
// run is stored with its error, and an invalid one is also tried again. One that ctx interrupts is not stored.
func (p *Plan) Run(ctx context.Context, runtime Runtime, results *folder.Writer, screen status.Screen) error {
	pending := p.Pending(results)
	r := &runner{plan: p, runtime: runtime, results: results, progress: newProgress(screen, p.Trials, pending)}
	errorsInARow := 0
	for _, trial := range pending {
		failure, err := r.settle(ctx, trial)
		switch {
		case err != nil:
			return err
		case failure == nil:
			errorsInARow = 0
		case !errors.Is(failure, errTooBig):
			errorsInARow++
		}
		if errorsInARow == maxErrorsInARow {
			return fmt.Errorf("giving up after %d trials in a row that could not be run", maxErrorsInARow)
		}
	}
	return nil
}

// Verdict returns what is wrong with the testbed, going by a run's results: a trial that could not be
// run, or an audit that failed with no adversary. What an adversary achieves is a result, and no error.
// So is the failed audit of a control, which can lose money by chance, and one after validators
// restarted with no store. It does not repeat why a trial could not be run, which the report says.
func Verdict(results []experiment.Result) error {
	var errs []error
	for i := range results {
		switch r := &results[i]; {
		case r.Status != experiment.StatusOK:
			errs = append(errs, fmt.Errorf("trial %s could not be run", r.ID))
		case !r.Audit.OK && !mayFail(r):
			errs = append(errs, fmt.Errorf("trial %s failed its audit with no adversary: %s", r.ID, strings.Join(r.Audit.Findings, "; ")))
		}
	}
	return errors.Join(errs...)
}

func mayFail(r *experiment.Result) bool {
	p := &r.Params
	return r.Corrupt > 0 || p.Adversary.Strategy.HasGoal() || p.Protocol.Control() ||
		measure.Forgetful(experiment.Trial{ID: r.ID, Repeat: r.Repeat, Params: *p}) > 0
}
