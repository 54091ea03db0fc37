package sim

import (
	"context"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/payment/attack"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/runtime/virtual"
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
func (r Runtime) Run(ctx context.Context, trial experiment.Trial, files *setup.Files, progress func(stage string)) (experiment.Result, []experiment.Sample, error) {
	costs := cost.BuiltIn()
	if name := trial.Params.Sim.Costs; name != "" {
		if costs = r.Costs[name]; costs == nil {
			return experiment.Result{}, nil, fmt.Errorf("the table of costs %q was not given", name)
		}
	}
	progress("setting up")
	s, err := New(ctx, trial, files, costs)
	if err != nil {
		return experiment.Result{}, nil, err
	}
	recording, record := &measure.Recording{}, s.recordLoad
	if trial.Params.Adversary.Strategy.HasGoal() {
		record = s.recordAttack
	}
	if err := record(recording, progress); err != nil {
		return experiment.Result{}, nil, err
	}
	recording.Length = s.Now()
	if reading, err := usage.Read(); err == nil { // No figure depends on it.
		recording.Redeem.End.Processes = map[usage.Process]usage.Reading{usage.Self(): reading}
	}
	recording.Simulation = &experiment.Simulation{Costs: costs.Hash(), VirtualSeconds: s.Now().Seconds(), Steps: s.Steps()}
	progress("auditing")
	result, err := measure.Result(s.System, recording)
	return result, recording.Report.Samples, err
}

func (s *Sim) recordAttack(r *measure.Recording, progress func(string)) (err error) {
	stage := NewStage(s)
	r.Pay.Begin = s.snapshot()
	r.Match, err = attack.Run(stage, s.System, progress)
	r.Redeem.End, r.Report.Holdings = s.snapshot(), stage.Log.Holdings
	return err
}

func (s *Sim) recordLoad(r *measure.Recording, progress func(string)) error {
	s.PlanFaults()
	g := virtual.NewGenerator(s.Engine, func(experiment.Sample) {})
	offer := &s.System.Spec.Trial.Params.Load
	for _, phase := range []struct {
		op      experiment.Op
		stage   string
		into    *measure.Phase
		offered time.Duration
	}{
		{experiment.OpPay, "paying", &r.Pay, offer.Warmup.Std() + offer.Duration.Std()},
		{experiment.OpSettle, "settling", &r.Settle, 0},
		{experiment.OpRedeem, "redeeming", &r.Redeem, 0},
	} {
		progress(phase.stage)
		if err := s.phase(g, phase.op, phase.offered, phase.into); err != nil {
			return fmt.Errorf("%s: %w", phase.stage, err)
		}
	}
	r.Report = g.Report()
	return nil
}

// phase runs one kind of operation. offered is how long its schedule lasts, if it has one.
func (s *Sim) phase(g *virtual.Generator, op experiment.Op, offered time.Duration, p *measure.Phase) error {
	p.Begin = s.snapshot()
	g.Start(op)
	over := offered == 0
	if !over {
		s.At(s.Now()+offered, func() { over, p.Loaded = true, s.snapshot() })
	}
	if err := s.RunUntil(func() bool { return over && g.Done() && s.Quiet() }); err != nil {
		return err
	}
	if p.End = s.snapshot(); offered == 0 {
		p.Loaded = p.End
	}
	if !g.Done() {
		return fmt.Errorf("nothing is left to happen after %v, and an operation has not ended", s.Now())
	}
	return nil
}

func (s *Sim) snapshot() measure.Snapshot {
	snapshot := measure.Snapshot{At: measure.Virtual(s.Now())}
	snapshot.Loads = s.Count(&snapshot.Stats, &snapshot.Faults, nil)
	return snapshot
}
