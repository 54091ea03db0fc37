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
	// spoilt is true from an invalid live trial until the runtime has recovered. Only live trials use it, and those run alone.
	spoilt bool
	// releaseSlack is nil unless the run holds a usage.Slack.
	releaseSlack func()
}

// settle tries a job until it is not invalid, or maxTries times, stores each try, and returns the last. An error says that
// the last was not stored.
func (r *runner) settle(ctx context.Context, j *job) (outcome, error) {
	for try := 1; ; try++ {
		if err := cmp.Or(context.Cause(ctx), r.recover(ctx, j)); err != nil {
			return outcome{}, err
		}
		start := time.Now()
		tried, err := r.attempt(ctx, j)
		tried.took = time.Since(start)
		invalid := tried.result.Status == experiment.StatusInvalid
		if !j.simulated() {
			r.spoilt = invalid
		}
		if err != nil || !invalid || try == maxTries {
			return tried, err
		}
		r.progress.retry(j, &tried.result, try+1)
	}
}

func (r *runner) recover(ctx context.Context, j *job) error {
	if recoverer, ok := r.runtime.(Recoverer); ok && !j.simulated() && r.spoilt {
		if err := recoverer.Recover(ctx); ctx.Err() != nil {
			return context.Cause(ctx)
		} else if err != nil {
			return fmt.Errorf("the run cannot go on: %w", err)
		}
	}
	return nil
}

// attempt runs a job and stores it, whatever became of it. An error says that nothing was stored.
func (r *runner) attempt(ctx context.Context, j *job) (outcome, error) {
	run := r.search
	if j.Params.Load.Rate != experiment.MaxRate {
		run = func(ctx context.Context, j *job) (experiment.Result, []experiment.Sample, error) {
			return r.run(ctx, j, j.Trial, func(stage string) { r.progress.stage(j, stage) })
		}
	}
	result, samples, err := run(ctx, j)
	if unsaved, ok := errors.AsType[folderError](err); ok {
		return outcome{}, unsaved.error
	}
	if err != nil && ctx.Err() != nil {
		return outcome{}, context.Cause(ctx)
	}
	if errors.Is(err, errCrowded) {
		return outcome{}, err
	}
	if err != nil { // None of its figures is kept, so none can be used by mistake.
		failed := measure.Blank(j.Trial)
		failed.Status, failed.Error, failed.Search = experiment.StatusError, err.Error(), result.Search
		failed.Host.WallSeconds, failed.Host.Jobs = result.Host.WallSeconds, result.Host.Jobs
		if errors.Is(err, measure.ErrInvalid) {
			failed.Status = experiment.StatusInvalid
		}
		result, samples = failed, nil
	}
	return outcome{result: result, samples: samples, err: err}, r.results.Append(result, samples)
}

// An outcome is what became of a run. err is why it has no figures.
type outcome struct {
	result  experiment.Result
	samples []experiment.Sample
	err     error
	took    time.Duration
}

// run runs a job's trial or one of its probes, at a fixed rate, and times it. It returns an error unless the figures stand.
func (r *runner) run(ctx context.Context, j *job, trial experiment.Trial, stage func(string)) (experiment.Result, []experiment.Sample, error) {
	start := time.Now()
	runtime := r.runtime
	if trial.Params.Clock == experiment.SimulatedClock {
		runtime = sim.Runtime{Costs: r.plan.Costs}
	}
	// An interrupt does not wait for the steps that cannot be ended, such as an audit or the decoding of all keys.
	o, interrupted := pause.Until(ctx, func() (o outcome) {
		o.err = withinMemory(ctx, &trial.Params, runtime, j.alone, func(ctx context.Context) (err error) {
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
	if result.Host.WallSeconds = time.Since(start).Seconds(); !j.alone() {
		result.Host.Jobs = int(j.abreast.Load())
	}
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
