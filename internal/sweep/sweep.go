package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Runtime runs trials, and tells progress of each stage. It gets simulated ones on several goroutines at once, and any other alone.
type Runtime interface {
	Run(ctx context.Context, trial experiment.Trial, files *setup.Files, progress func(stage string)) (experiment.Result, []experiment.Sample, error)
}

// A Recoverer is a Runtime that needs time after an invalid trial. Any other gets the next try at once.
type Recoverer interface {
	// Recover returns once the runtime is whole again. An error ends the run.
	Recover(ctx context.Context) error
}

// Pending returns the run's trials that have no good result in the folder.
func (p *Plan) Pending(results *folder.Writer) (pending []experiment.Trial) {
	for _, trial := range p.Own {
		if !results.Done(trial.ID) {
			pending = append(pending, trial)
		}
	}
	return pending
}

// Run runs the pending trials, with up to jobs simulated ones side by side, and stores each as soon as it ends. A trial that cannot be
// run is stored with its error, and an invalid one is also tried again. One that ctx interrupts is not stored.
func (p *Plan) Run(ctx context.Context, runtime Runtime, results *folder.Writer, screen status.Screen, jobs int) error {
	q := newQueue(p.Pending(results), jobs)
	r := &runner{plan: p, runtime: runtime, results: results, progress: newProgress(screen, sweptIn(p.Trials), len(p.Own), q)}
	err := cmp.Or(r.drain(ctx, q), results.Sort())
	if err == nil && q.broken() {
		return fmt.Errorf("giving up after %d trials in a row that could not be run", maxErrorsInARow)
	}
	return err
}

// drain runs each job on a goroutine of its own, and alone touches the queue. The first error stops all jobs.
func (r *runner) drain(ctx context.Context, q *queue) (err error) {
	type ending struct {
		job *job
		outcome
		unstored error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer r.tighten()
	for endings := make(chan ending); ; {
		for room := usage.Memory(); err == nil; {
			j := q.next(room)
			if j == nil {
				break
			}
			r.prepare(j, q)
			go func() {
				o, err := r.settle(ctx, j)
				endings <- ending{j, o, err}
			}()
		}
		if len(q.running) == 0 {
			return err
		}
		switch e := <-endings; {
		case errors.Is(e.unstored, errCrowded):
			q.postpone(e.job)
			r.progress.postpone(e.job, q.width)
		case e.unstored != nil:
			q.stop(e.job)
			r.progress.clear()
			err = cmp.Or(err, e.unstored)
			cancel()
		default:
			q.end(e.job, e.err)
			r.progress.finish(e.job, e.outcome, q)
		}
	}
}

// prepare gives jobs that run side by side more room for garbage. It takes that back before a live job, whose CPU time is measured.
func (r *runner) prepare(j *job, q *queue) {
	if !j.simulated() {
		r.tighten()
	} else if !j.alone() && r.releaseSlack == nil {
		r.releaseSlack = usage.Slack(min(q.width, len(q.unfinished())))
	}
}

func (r *runner) tighten() {
	if r.releaseSlack != nil {
		r.releaseSlack()
		r.releaseSlack = nil
	}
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
