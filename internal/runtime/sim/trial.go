package sim

import (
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

// A Runtime simulates one trial at a time.
type Runtime struct {
	// Costs holds the table for each value of sim.costs but the empty one.
	Costs map[string]*cost.Table
}

// Run runs one trial. files may be nil if the trial names none. progress is told of each stage.
func (r Runtime) Run(ctx context.Context, t experiment.Trial, files *setup.Files, progress func(stage string)) (experiment.Result, []experiment.Sample, error) {
	costs := cost.BuiltIn()
	if name := t.Params.Sim.Costs; name != "" {
		if costs = r.Costs[name]; costs == nil {
			return experiment.Result{}, nil, fmt.Errorf("the table of costs %q was not given", name)
		}
	}
	progress("setting up")
	s, err := New(ctx, t, files, costs)
	if err != nil {
		return experiment.Result{}, nil, err
	}
	recording := &measure.Recording{}
	if err := s.record(recording, progress); err != nil {
		return experiment.Result{}, nil, err
	}
	recording.Length = s.Now()
	if reading, err := usage.Read(); err == nil { // No figure depends on it.
		recording.Last().Processes = map[usage.Process]usage.Reading{usage.Self(): reading}
	}
	recording.Simulation = &experiment.Simulation{Costs: costs.Hash(), VirtualSeconds: s.Now().Seconds(), Steps: s.Steps()}
	progress("auditing")
	result, err := measure.Result(s.System, recording)
	return result, recording.Samples, err
}

// Backend plans the trial's faults, and prepares its load if it has one. ended is told of each operation as it ends.
func (s *Sim) Backend(ended func(experiment.Sample)) (backend *Backend, err error) {
	backend = &Backend{Sim: s}
	if s.PlanFaults(); s.System.Attack == nil {
		backend.load, err = virtual.NewGenerator(s.Engine, ended)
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
