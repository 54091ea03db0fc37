package fleet

import (
	"context"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/control"
	"github.com/stealthdust/testbed/internal/measure"
	"github.com/stealthdust/testbed/internal/regions"
	"github.com/stealthdust/testbed/internal/usage"
	"github.com/stealthdust/testbed/internal/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const (
	// slack is added to the longest that a phase should take, before the trial is given up.
	slack = time.Minute
	// Polls cost CPU time, which would be charged to the protocol, so they thin out as a wait goes on.
	firstPoll, longestPoll = 10 * time.Millisecond, 250 * time.Millisecond
	// heartbeat is how often the agents are checked on while payments are offered.
	heartbeat = 5 * time.Second
)

// Run runs one trial. table is nil unless the trial names one. progress is told of each stage.
func (f *Fleet) Run(ctx context.Context, trial experiment.Trial, table *regions.Table, progress func(stage string)) (experiment.Result, []experiment.Sample, error) {
	progress("setting up")
	spec, err := f.specify(ctx, trial, table)
	if err != nil {
		return experiment.Result{}, nil, err
	}
	w, err := world.New(spec)
	if err != nil {
		return experiment.Result{}, nil, err
	}
	recording, err := (&run{Fleet: f, spec: spec, progress: progress}).record(ctx)
	if err != nil {
		return experiment.Result{}, nil, err
	}
	progress("auditing")
	result, err := measure.Result(w, recording)
	return result, recording.Report.Samples, err
}

// A run is one trial under way.
type run struct {
	*Fleet
	spec     *world.Spec
	progress func(stage string)
}

func (r *run) record(ctx context.Context) (*measure.Recording, error) {
	// An agent that misses this drops the trial at the next Configure.
	defer callEach(context.WithoutCancel(ctx), r.Fleet, r.agents, control.Stop, r.spec.Session, 5*time.Second) //nolint:errcheck // See above.
	if _, err := callEach(ctx, r.Fleet, r.agents, control.Configure, *r.spec, callTimeout); err != nil {
		return nil, err
	}
	if err := r.ping(ctx, r.spec); err != nil {
		return nil, err
	}
	load := &r.spec.Trial.Params.Load
	each := 2 * load.SettleDeadline.Std() // A redeem may get a second round at its deadline.
	var recording measure.Recording
	for _, phase := range []struct {
		op               experiment.Op
		stage            string
		into             *measure.Phase
		offered, longest time.Duration
	}{
		{experiment.OpPay, "paying", &recording.Pay, load.Warmup.Std() + load.Duration.Std(), 3*load.Deadline.Std() + each},
		{experiment.OpSettle, "settling", &recording.Settle, 0, time.Duration(load.Settlements) * each},
		{experiment.OpRedeem, "redeeming", &recording.Redeem, 0, time.Duration(load.Redeems) * each},
	} {
		r.progress(phase.stage)
		if err := r.phase(ctx, phase.op, phase.offered, phase.longest+slack, phase.into); err != nil {
			return nil, fmt.Errorf("%s: %w", phase.stage, err)
		}
	}
	var err error
	recording.Report, err = call(ctx, r.Fleet, r.loadgen, control.Collect, r.spec.Session, callTimeout)
	return &recording, err
}

// phase runs one kind of operation. offered is how long its schedule lasts, if it has one, and longest
// how long it may go on after that.
func (r *run) phase(ctx context.Context, op experiment.Op, offered, longest time.Duration, p *measure.Phase) (err error) {
	if p.Begin, err = r.snapshot(ctx); err != nil {
		return err
	}
	if _, err = call(ctx, r.Fleet, r.loadgen, control.Start, control.Phase{Session: r.spec.Session, Op: op}, statusTimeout); err != nil {
		return err
	}
	for end := time.Now().Add(offered); time.Now().Before(end); {
		if err = sleep(ctx, min(heartbeat, time.Until(end))); err != nil {
			return err
		}
		if p.Loaded, err = r.snapshot(ctx); err != nil {
			return err
		}
	}
	if err = r.awaitLoad(ctx, longest); err != nil {
		return err
	}
	if p.End, err = r.snapshot(ctx); err != nil {
		return err
	}
	if p.Loaded.At.IsZero() {
		p.Loaded = p.End
	}
	return r.awaitQuiet(ctx, p)
}

func (r *run) awaitLoad(ctx context.Context, longest time.Duration) error {
	deadline := time.Now().Add(longest)
	for poll := firstPoll; time.Now().Before(deadline); poll = min(longestPoll, poll*3/2) {
		state, err := call(ctx, r.Fleet, r.loadgen, control.Status, r.spec.Session, statusTimeout)
		if err != nil || !state.Busy {
			return err
		}
		if err := sleep(ctx, poll); err != nil {
			return err
		}
	}
	return fmt.Errorf("the load generator had not finished after %v", longest)
}

// awaitQuiet waits for the late messages, which count too: until no node has sent, relayed or received
// one for longer than any can be under way.
func (r *run) awaitQuiet(ctx context.Context, p *measure.Phase) error {
	const margin = 25 * time.Millisecond
	deadline := time.Now().Add(r.spec.Trial.Params.Load.SettleDeadline.Std())
	for before := p.Begin; p.End.Stats.Activity() != before.Stats.Activity(); {
		if p.Restless = time.Now().After(deadline); p.Restless {
			return nil
		}
		before = p.End
		err := sleep(ctx, r.spec.Leg()+r.spec.Hold+margin)
		if err == nil {
			p.End, err = r.snapshot(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *run) snapshot(ctx context.Context) (measure.Snapshot, error) {
	states, err := callEach(ctx, r.Fleet, r.agents, control.Status, r.spec.Session, statusTimeout)
	s := measure.Snapshot{At: time.Now(), Processes: map[usage.Process]usage.Reading{}}
	for i, state := range states {
		s.Stats.Add(state.Stats)
		s.Health.Add(state.Health)
		s.Disconnects += state.Disconnects
		s.Cutoffs += state.Cutoffs
		// Agents that share a process each report all of it. The last to answer has the largest reading.
		if process := r.agents[i].Process; state.Usage.CPU >= s.Processes[process].CPU {
			s.Processes[process] = state.Usage
		}
	}
	return s, err
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
