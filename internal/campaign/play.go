package campaign

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A run that passes one of these is taken for a livelock. Each is over ten times what any run of a built-in protocol has needed.
const maxEvents, maxMessages, maxBytes = 2_000_000, 1_000_000, 512 << 20

func scenarioOf(ctx context.Context, protocol *registry.Protocol) schedule.Scenario {
	for _, offer := range schedule.Scenarios {
		if scenario := offer(protocol); scenario != nil {
			return scenario
		}
	}
	return func(r *schedule.Run) error { return playDefault(ctx, r) }
}

// Play plays one schedule. It returns an error if that has neither passed nor failed, because ctx has ended or the
// protocol cannot run.
func Play(ctx context.Context, seed uint64, protocol *registry.Protocol, scenario schedule.Scenario) (r *schedule.Run, err error) {
	r = schedule.NewRun(seed, protocol)
	r.Start = func(t experiment.Trial) error {
		_, err := start(ctx, r, t)
		return err
	}
	defer func() {
		if cause := recover(); cause != nil {
			r.Findings = append(r.Findings, fmt.Sprintf("panic: %v\n%s", cause, debug.Stack()))
		}
	}()
	switch err = scenario(r); {
	case err != nil && ctx.Err() != nil:
		return r, ctx.Err()
	case err != nil && !errors.Is(err, ErrCannotRun):
		r.Findings, err = append(r.Findings, err.Error()), nil
	}
	return r, err
}

// start builds the nodes of a trial, and subjects them to the run's faults.
func start(ctx context.Context, r *schedule.Run, t experiment.Trial) (*sim.Sim, error) {
	s, err := sim.New(ctx, t, nil, costs())
	if err == nil {
		s.Limit = livelock(s)
		r.Attach(schedule.Simulator{Engine: s.Engine, RunUntil: s.RunUntil, Secrets: s.Secrets})
	}
	return s, err
}

// livelock returns a limit that ends a run which would never end, or would fill the memory with its messages.
func livelock(s *sim.Sim) func() error {
	const interval = 64
	events := 0
	return func() error {
		if events++; events%interval != 0 {
			return nil
		}
		var stats peer.Stats
		s.Count(&stats, &fault.Count{}, nil)
		if messages := stats.Messages.Total() + stats.Repeats.Total(); events > maxEvents || messages > maxMessages || stats.Bytes.Total() > maxBytes {
			return fmt.Errorf("livelock: the nodes have not come to rest after %v, %d steps and %d messages", s.Now(), s.Steps(), messages)
		}
		return nil
	}
}

// costs is the table that schedules are charged from. A seed would mean another schedule with another table.
var costs = sync.OnceValue(cost.Zen1)
