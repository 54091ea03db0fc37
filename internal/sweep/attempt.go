package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const (
	// maxTries bounds how often one run tries a trial that turns out invalid.
	maxTries = 3
	// longestSleep is far more than a clock is ever corrected by.
	longestSleep = 10 * time.Second
)

// A runner is one call of Plan.Run.
type runner struct {
	plan     *Plan
	runtime  Runtime
	results  *folder.Writer
	progress *progress
	// spoilt is true from an invalid trial until the runtime has recovered.
	spoilt bool
}

// settle tries a trial until it is not invalid, or maxTries times, and stores each try. failure is why the last has no
// figures. An err ends the run.
func (r *runner) settle(ctx context.Context, trial experiment.Trial) (failure, err error) {
	for try := 1; ; try++ {
		if err := cmp.Or(context.Cause(ctx), r.recover(ctx)); err != nil {
			return nil, err
		}
		start := time.Now()
		tried, err := r.attempt(ctx, trial)
		if err != nil {
			r.progress.screen.Clear()
			return nil, err
		}
		if r.spoilt = tried.result.Status == experiment.StatusInvalid; !r.spoilt || try == maxTries {
			r.progress.finish(&tried.result, tried.samples, time.Since(start))
			return tried.err, nil
		}
		r.progress.retry(&tried.result, try+1)
	}
}

func (r *runner) recover(ctx context.Context) error {
	if recoverer, ok := r.runtime.(Recoverer); ok && r.spoilt {
		if err := recoverer.Recover(ctx); ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil {
			return fmt.Errorf("the run cannot go on: %w", err)
		}
	}
	return nil
}

// attempt runs a trial and stores it, whatever became of it. An error says that nothing was stored.
func (r *runner) attempt(ctx context.Context, trial experiment.Trial) (outcome, error) {
	run := r.search
	if trial.Params.Load.Rate != experiment.MaxRate {
		run = func(ctx context.Context, trial experiment.Trial) (experiment.Result, []experiment.Sample, error) {
			return r.run(ctx, trial, r.progress.stage)
		}
	}
	result, samples, err := run(ctx, trial)
	if unsaved, ok := errors.AsType[folderError](err); ok {
		return outcome{}, unsaved.error
	}
	if err != nil && ctx.Err() != nil {
		return outcome{}, context.Cause(ctx)
	}
	if err != nil { // None of its figures is kept, so none can be used by mistake.
		failed := measure.Blank(trial)
		failed.Status, failed.Error, failed.Search, failed.Host.WallSeconds = experiment.StatusError, err.Error(), result.Search, result.Host.WallSeconds
		if errors.Is(err, measure.ErrInvalid) {
			failed.Status = experiment.StatusInvalid
		}
		result, samples = failed, nil
	}
	return outcome{result, samples, err}, r.results.Append(result, samples)
}

// An outcome is what became of a run. err is why it has no figures.
type outcome struct {
	result  experiment.Result
	samples []experiment.Sample
	err     error
}

// run runs a trial at a fixed rate, and times it. It returns an error unless the figures stand.
func (r *runner) run(ctx context.Context, trial experiment.Trial, stage func(string)) (experiment.Result, []experiment.Sample, error) {
	start := time.Now()
	runtime := r.runtime
	if trial.Params.Clock == experiment.SimulatedClock {
		runtime = sim.Runtime{Costs: r.plan.Costs}
	}
	// An interrupt does not wait for the steps that cannot be ended, such as an audit or the decoding of all keys.
	o, interrupted := pause.Until(ctx, func() (o outcome) {
		o.err = withinMemory(ctx, &trial.Params, runtime, func(ctx context.Context) (err error) {
			o.result, o.samples, err = runtime.Run(ctx, trial, r.plan.files(&trial.Params), func(name string) {
				if ctx.Err() == nil {
					stage(name)
				}
			})
			return err
		})
		return o
	})
	result, samples, err := o.result, o.samples, cmp.Or(interrupted, o.err)
	result.Host.WallSeconds = time.Since(start).Seconds()
	switch slept := sleptSince(start); {
	case slept > longestSleep && trial.Params.Runtime != experiment.Sim:
		err = fmt.Errorf("%w: this machine slept for %v, or its clock jumped", measure.ErrInvalid, slept.Round(time.Second))
	case err == nil && result.Status == experiment.StatusInvalid:
		err = fmt.Errorf("%w: %s", measure.ErrInvalid, result.Error)
	}
	return result, samples, err
}

// sleptSince returns the time that the wall clock has counted and the monotonic one, which times a trial, has not.
var sleptSince = func(start time.Time) time.Duration {
	now := time.Now()
	return now.Round(0).Sub(start.Round(0)) - now.Sub(start)
}
