package sim

import (
	"cmp"
	"context"
	"fmt"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/internal/trial"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Runtime simulates trials. Several may run at once, each on its caller's goroutine.
type Runtime struct {
	// Costs holds the table for each value of sim.costs. Without one for the empty value, that is the built-in table.
	Costs map[string]*cost.Table
}

// Run runs one trial. files may be nil if the trial names none. progress is told of each stage.
func (r Runtime) Run(ctx context.Context, t experiment.Trial, files *setup.Files, progress func(stage string)) (experiment.Result, []experiment.Sample, error) {
	name := t.Params.Sim.Costs
	costs := r.Costs[name]
	if costs == nil && name != "" {
		return experiment.Result{}, nil, fmt.Errorf("the table of costs %q was not given", name)
	}
	costs = cmp.Or(costs, cost.BuiltIn())
	system, recording, err := simulate(ctx, t, files, costs, progress)
	if err != nil {
		return experiment.Result{}, nil, err
	}
	if match := recording.Match; match != nil && match.Learns() {
		_, rehearsal, err := simulate(ctx, rehearsalOf(t), files, costs, func(stage string) { progress("rehearsing, " + stage) })
		if err != nil {
			return experiment.Result{}, nil, fmt.Errorf("rehearsing: %w", err)
		}
		match.Rehearsal = rehearsal.Match
	}
	if reading, err := usage.Read(); err == nil { // No figure depends on it.
		recording.Last().Processes = map[usage.Process]usage.Reading{usage.Self(): reading}
	}
	progress("auditing")
	result, err := measure.Result(system, recording)
	return result, recording.Samples, err
}

// rehearsalOf returns the trial that an observer learns from. Its repeat is negative, so no other trial has its draws. It has
// half of the attempts, but not so few that the observer would be poorly trained.
func rehearsalOf(t experiment.Trial) experiment.Trial {
	const fewest = 100
	t.Params.Case, t.Repeat = "rehearsal", -1-t.Repeat // In a case, DrawID goes by the parameters and the repeat, and not by the ID.
	t.Params.Adversary.Attempts = max(t.Params.Adversary.Attempts/2, fewest)
	return t
}

// simulate lets go of the nodes when it returns.
func simulate(ctx context.Context, t experiment.Trial, files *setup.Files, costs *cost.Table, progress func(string)) (*setup.System, *measure.Recording, error) {
	progress("setting up")
	s, err := New(ctx, t, files, costs)
	if err != nil {
		return nil, nil, err
	}
	recording := &measure.Recording{}
	if err := s.record(recording, progress); err != nil {
		return nil, nil, err
	}
	recording.Length = s.Now()
	recording.Simulation = &experiment.Simulation{Costs: costs.Hash(), VirtualSeconds: s.Now().Seconds(), Steps: s.Steps()}
	return s.System, recording, nil
}

// Backend plans the trial's faults, and prepares its load if it has one. ended is told of each operation as it ends.
func (s *Sim) Backend(ended func(experiment.Sample)) (backend *Backend, err error) {
	backend = &Backend{Sim: s}
	if s.PlanFaults(); s.System.Attack != nil && s.System.Trial.Params.Adversary.Background == 0 {
		return backend, nil
	}
	if backend.load, err = virtual.NewGenerator(s.Engine, ended); err == nil && s.System.Attack != nil {
		s.log.Omit = backend.load.Owns
	}
	return backend, err
}

func (s *Sim) record(r *measure.Recording, progress func(string)) error {
	backend, err := s.Backend(func(experiment.Sample) {})
	if err == nil {
		err = trial.Run(backend, s.System, r, progress)
	}
	if err != nil {
		return err
	}
	return trial.Collect(backend, s.System, r)
}
