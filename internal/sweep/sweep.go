package sweep

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/capacity"
	"github.com/stealthdust/testbed/internal/folder"
	"github.com/stealthdust/testbed/internal/measure"
	"github.com/stealthdust/testbed/internal/status"
	"github.com/stealthdust/testbed/internal/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// maxErrorsInARow ends a sweep whose runtime has evidently broken.
const maxErrorsInARow = 3

// ErrBroken is wrapped by the error of a runtime that has lost a part of itself, and can run no further trial.
var ErrBroken = errors.New("the trial is invalid")

// A Runtime runs one trial at a time, and tells progress of each stage.
type Runtime interface {
	Run(ctx context.Context, trial experiment.Trial, files *world.Files, progress func(stage string)) (experiment.Result, []experiment.Sample, error)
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
// run is stored with its error. One that ctx interrupts is not stored.
func (p *Plan) Run(ctx context.Context, runtime Runtime, results *folder.Writer, screen status.Screen) error {
	pending := p.Pending(results)
	progress := newProgress(screen, p.Trials, pending)
	errorsInARow := 0
	for _, trial := range pending {
		start := time.Now()
		result, samples, err := p.run(ctx, runtime, trial, progress)
		if err != nil && ctx.Err() != nil {
			screen.Clear()
			return context.Cause(ctx)
		}
		if errorsInARow++; err == nil {
			errorsInARow = 0
		} else {
			probes := result.Search
			result, samples = measure.Blank(trial), nil
			result.Status, result.Error, result.Search = experiment.StatusError, err.Error(), probes
		}
		result.Host.WallSeconds = time.Since(start).Seconds()
		if err := results.Append(result, samples); err != nil {
			return err
		}
		progress.finish(&result, time.Since(start))
		if errors.Is(err, ErrBroken) {
			return errors.New("the run cannot go on")
		}
		if errorsInARow == maxErrorsInARow {
			return fmt.Errorf("giving up after %d trials in a row that could not be run", maxErrorsInARow)
		}
	}
	return nil
}

func (p *Plan) run(ctx context.Context, runtime Runtime, trial experiment.Trial, progress *progress) (experiment.Result, []experiment.Sample, error) {
	files := p.files(&trial.Params)
	if trial.Params.Load.Rate != experiment.MaxRate {
		return runtime.Run(ctx, trial, files, progress.stage)
	}
	return capacity.Find(trial, func(probe experiment.Trial) (experiment.Result, []experiment.Sample, error) {
		return runtime.Run(ctx, probe, files, func(stage string) { progress.stage(fmt.Sprintf("at %v a second, %s", probe.Params.Load.Rate, stage)) })
	}, progress.probe)
}

// Verdict returns what is wrong with the testbed, going by a run's results: a trial that could not be
// run, or an audit that failed with no adversary. What an adversary achieves is a result, and no error.
// So is the failed audit of a control, which can lose money by chance.
func Verdict(results []experiment.Result) error {
	var errs []error
	for i := range results {
		switch r := &results[i]; {
		case r.Status != experiment.StatusOK:
			errs = append(errs, fmt.Errorf("trial %s could not be run: %s", r.ID, r.Error))
		case !r.Audit.OK && r.Corrupt == 0 && !r.Params.Adversary.Strategy.HasGoal() && !r.Params.Protocol.Control():
			errs = append(errs, fmt.Errorf("trial %s failed its audit with no adversary: %s", r.ID, strings.Join(r.Audit.Findings, "; ")))
		}
	}
	return errors.Join(errs...)
}
