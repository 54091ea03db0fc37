// Package trial takes a trial through its phases, or through the attempts of its attack, on any runtime. The packages
// below it turn a trial into nodes, and what those did into a result.
package trial

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Backend is a runtime with the nodes of one trial on it, at time zero.
type Backend interface {
	game.Backend
	// Snapshot reads the counters of all nodes.
	Snapshot() (measure.Snapshot, error)
	// Begin takes a snapshot, and starts a phase of the load.
	Begin(operation node.Class) (measure.Snapshot, error)
	// Offer lets so much time pass, and returns the snapshot at its end.
	Offer(length time.Duration) (measure.Snapshot, error)
	// Finish waits until the phase's operations have ended, which should take no longer than limit.
	Finish(limit time.Duration) error
	// Settle waits for the late messages, which count too. If there are any, it moves the phase's End.
	Settle(*measure.Phase) error
	// Report returns the samples, with the clients' events.
	Report() (setup.Report, error)
}

// Run records a trial's load or attack. progress is told of each stage.
func Run(backend Backend, s *setup.System, r *measure.Recording, progress func(stage string)) error {
	if s.Attack == nil {
		return runLoad(backend, s, r, progress)
	}
	return runAttack(backend, s, r, progress)
}

func runAttack(backend Backend, s *setup.System, r *measure.Recording, progress func(string)) (err error) {
	params := &s.Trial.Params
	r.Phases = make([]measure.Phase, 1)
	p, background, warmup := &r.Phases[0], params.Adversary.Background > 0, s.Spec.CoverLead()
	if background {
		warmup = max(warmup, params.Load.Warmup.Std())
		_, err = backend.Begin(0)
	}
	if _, simulated := backend.(game.Simulation); err == nil && simulated && warmup > 0 {
		p.Begin, err = backend.Offer(warmup)
	} else if err == nil {
		p.Begin, err = backend.Snapshot()
	}
	if err != nil {
		return err
	}
	finish := func(wait func()) error {
		return awaitTimers(backend, s, 2*params.Load.SettleDeadline.Std(), "load.settleDeadline", func() error { wait(); return nil })
	}
	if r.Match, err = game.Play(backend, s, progress, finish); err != nil {
		return err
	}
	r.Histories = r.Match.Histories
	if background {
		if err := endBackground(backend, params, r, warmup); err != nil {
			return err
		}
	}
	p.End, err = backend.Snapshot()
	return err
}

// endBackground stops the payments that went on during an attack, and records how those after the warm-up ended. That
// may have been longer than load.warmup.
func endBackground(backend Backend, p *experiment.Params, r *measure.Recording, warmup time.Duration) (err error) {
	if r.Phases[0].Loaded, err = backend.Begin(1); err != nil {
		return err
	}
	if err := backend.Finish(3*p.Load.Deadline.Std() + time.Minute); err != nil {
		return err
	}
	report, err := backend.Report()
	r.Background = slices.DeleteFunc(report.Samples, func(s experiment.Sample) bool { return s.ScheduledMs < display.Milliseconds(warmup) })
	return err
}

func runLoad(backend Backend, s *setup.System, r *measure.Recording, progress func(string)) error {
	operations := s.Protocol.Workload.Operations
	r.Phases = make([]measure.Phase, len(operations))
	for i, op := range operations {
		doing := cmp.Or(op.Doing, "running "+cmp.Or(op.Noun, string(op.Name))+"s")
		progress(doing)
		if err := runPhase(backend, s, node.Class(i), &r.Phases[i]); err != nil {
			return fmt.Errorf("%s: %w", doing, err)
		}
		// A phase that began behind the backlog of the one before did not have the host to itself.
		r.Phases[i].Backlogged = i > 0 && r.Phases[i-1].Restless
	}
	return nil
}

func runPhase(backend Backend, s *setup.System, operation node.Class, p *measure.Phase) (err error) {
	const slack, century = time.Minute, 100 * 365 * 24 * time.Hour
	load := &s.Trial.Params.Load
	schedule := load.Warmup.Std() + load.Duration.Std()
	each := 2 * load.SettleDeadline.Std() // A later operation may get a second round at its deadline.
	limit := 3*load.Deadline.Std() + each + slack
	timers, key := 2*load.Deadline.Std(), "load.deadline"
	if p.Begin, err = backend.Begin(operation); err != nil {
		return err
	}
	if operation > 0 {
		limit += schedule + min(time.Duration(max(load.Settlements, load.Redeems)), century/each)*each
		timers, key = each, "load.settleDeadline"
	} else if p.Loaded, err = backend.Offer(schedule); err != nil {
		return err
	}
	rest := func() (err error) {
		if err = backend.Finish(limit); err == nil {
			p.End, err = backend.Snapshot()
		}
		if err != nil {
			return err
		}
		if p.Loaded.At.IsZero() {
			p.Loaded = p.End
		}
		return backend.Settle(p)
	}
	if err := rest(); err != nil || p.End.Stats.Timers == 0 {
		return err
	}
	if err := awaitTimers(backend, s, timers, key, rest); err != nil {
		return err
	}
	return rest() // The last timer may have run since the latest snapshot.
}

// awaitTimers lets time pass on a quiet network until no machine has a timer left, or limit is over, which is twice the key.
// quiet waits for the messages that the timers have sent.
func awaitTimers(backend Backend, s *setup.System, limit time.Duration, key string, quiet func() error) error {
	first, err := backend.Snapshot()
	for now, step := first, max(time.Millisecond, s.Spec.Leg()); err == nil && now.Stats.Timers > 0; step *= 2 {
		left := limit - now.At.Sub(first.At)
		if left <= 0 {
			return s.Protocol.Blame(fmt.Errorf("%d nodes still have a timer running %v after the last operation, so work may be missing from "+
				"the figures. If the timers only repeat requests or give up, set IgnoreTimers in the plugin.Protocol; otherwise raise %s",
				now.Stats.Timers, limit, key))
		}
		if _, err = backend.Offer(min(step, left)); err == nil {
			err = quiet()
		}
		if err == nil {
			now, err = backend.Snapshot()
		}
	}
	return err
}

// Collect fetches the samples and the events of a load. It is no part of the time that the phases take.
func Collect(backend Backend, s *setup.System, r *measure.Recording) error {
	if s.Attack != nil {
		return nil
	}
	report, err := backend.Report()
	if err != nil {
		return err
	}
	rest, err := backend.Gather()
	if err != nil {
		return err
	}
	events, err := s.Events(append(report.Events, rest...))
	r.Samples, r.Skipped, r.Histories = report.Samples, report.Skipped, []plugin.History{setup.NewHistory(0, s.Spec.Corrupt(), events)}
	return err
}
