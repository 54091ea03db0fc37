package sim

import (
	"context"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/adversary/attack"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/protocol/payment"
	"github.com/stealthdust/testbed/internal/sim/cost"
	"github.com/stealthdust/testbed/internal/trial/load"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Runtime simulates one trial at a time.
type Runtime struct {
	// Costs holds the table for each value of sim.costs but the empty one.
	Costs map[string]*cost.Table
}

// Run runs one trial. files may be nil if the trial names none. progress is told of each stage.
func (r Runtime) Run(ctx context.Context, trial experiment.Trial, files *world.Files, progress func(stage string)) (experiment.Result, []experiment.Sample, error) {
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
	recording.Length = s.now
	recording.Simulation = &experiment.Simulation{Costs: costs.Hash(), VirtualSeconds: s.now.Seconds(), Steps: s.steps}
	progress("auditing")
	result, err := measure.Result(s.World, recording)
	return result, recording.Report.Samples, err
}

func (s *Sim) recordAttack(r *measure.Recording, progress func(string)) (err error) {
	stage := NewStage(s)
	r.Pay.Begin = s.snapshot()
	r.Match, err = attack.Run(stage, s.World, progress)
	r.Redeem.End, r.Report.Holdings = s.snapshot(), stage.Log.Holdings
	return err
}

func (s *Sim) recordLoad(r *measure.Recording, progress func(string)) error {
	s.planFaults()
	g := &generator{Sim: s, driver: load.New(s.World), armed: node.Never}
	s.Observe = func(event payment.Event) {
		g.driver.Observe(s.now, event)
		g.serve()
	}
	offer := &s.World.Spec.Trial.Params.Load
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
		if err := g.phase(phase.op, phase.offered, phase.into); err != nil {
			return fmt.Errorf("%s: %w", phase.stage, err)
		}
	}
	r.Report = g.driver.Report()
	return nil
}

func (s *Sim) snapshot() measure.Snapshot {
	snapshot := measure.Snapshot{At: time.Unix(0, 0).Add(s.now), VirtualCPU: make([]time.Duration, len(s.hosts))}
	snapshot.Faults = s.faults.done
	for i := range s.hosts {
		if h := &s.hosts[i]; h.peer != nil {
			snapshot.Stats.Add(h.peer.Stats())
			snapshot.VirtualCPU[i] = h.cpu
		}
	}
	return snapshot
}
