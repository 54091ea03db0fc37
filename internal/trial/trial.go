// Package trial takes a trial through its phases, or through the attempts of its attack, on any runtime. The packages
// below it turn a trial into nodes, and what those did into a result.
package trial

import (
	"cmp"
	"fmt"
	"time"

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
func Run(backend Backend, s *setup.System, r *measure.Recording, progress func(stage string)) (err error) {
	if s.Attack == nil {
		return runLoad(backend, s, r, progress)
	}
	r.Phases = make([]measure.Phase, 1)
	if r.Phases[0].Begin, err = backend.Snapshot(); err != nil {
		return err
	}
	if r.Match, err = game.Play(backend, s, progress); err != nil {
		return err
	}
	r.Histories = r.Match.Histories
	r.Phases[0].End, err = backend.Snapshot()
	return err
}

func runLoad(backend Backend, s *setup.System, r *measure.Recording, progress func(string)) error {
	operations := s.Protocol.Workload.Operations
	r.Phases = make([]measure.Phase, len(operations))
	for i, op := range operations {
		doing := cmp.Or(op.Doing, "running "+cmp.Or(op.Noun, string(op.Name))+"s")
		progress(doing)
		if err := runPhase(backend, &s.Trial.Params.Load, node.Class(i), &r.Phases[i]); err != nil {
			return fmt.Errorf("%s: %w", doing, err)
		}
		// A phase that began behind the backlog of the one before did not have the host to itself.
		r.Phases[i].Backlogged = i > 0 && r.Phases[i-1].Restless
	}
	return nil
}

func runPhase(backend Backend, load *experiment.Load, operation node.Class, p *measure.Phase) (err error) {
	const slack, century = time.Minute, 100 * 365 * 24 * time.Hour
	each := 2 * load.SettleDeadline.Std() // A later operation may get a second round at its deadline.
	limit := min(time.Duration(max(load.Settlements, load.Redeems)), century/each) * each
	if p.Begin, err = backend.Begin(operation); err == nil && operation == 0 {
		limit = 3*load.Deadline.Std() + each
		p.Loaded, err = backend.Offer(load.Warmup.Std() + load.Duration.Std())
	}
	if err == nil {
		err = backend.Finish(limit + slack)
	}
	if err == nil {
		p.End, err = backend.Snapshot()
	}
	if err != nil {
		return err
	}
	if operation > 0 {
		p.Loaded = p.End
	}
	return backend.Settle(p)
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
