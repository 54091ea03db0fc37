package fleet

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/node"
)

const (
	// Polls cost CPU time, which would be charged to the protocol, so they thin out as a wait goes on.
	firstPoll, longestPoll = 10 * time.Millisecond, 250 * time.Millisecond
)

// heartbeat returns how often all agents are checked on during a phase.
func (f *Fleet) heartbeat() time.Duration {
	if f.config.Pods > 0 {
		return node.Never
	}
	return 5 * time.Second
}

// awaitSchedule waits while the load is offered, and returns the counters at its end.
func (r *run) awaitSchedule(ctx context.Context, length time.Duration) (s measure.Snapshot, err error) {
	beat := r.heartbeat()
	if r.hasOutages() { // A check could not tell them from a broker that is gone.
		beat = node.Never
	}
	for end := time.Now().Add(length); err == nil && (s.At.IsZero() || time.Now().Before(end)); {
		if err = pause.For(ctx, min(beat, time.Until(end))); err == nil {
			s, err = r.snapshot(ctx)
		}
	}
	return s, err
}

// awaitLoad waits until every operation of the phase has ended.
func (r *run) awaitLoad(ctx context.Context, longest time.Duration) error {
	deadline, beat := time.Now().Add(longest), time.Now()
	for poll := firstPoll; time.Now().Before(deadline); poll = min(longestPoll, poll*3/2) {
		state, err := call(ctx, r.caller, r.loadgen, control.Status, r.spec.Session, statusTimeout)
		if err != nil || !state.Busy {
			return err
		}
		if time.Since(beat) > r.heartbeat() {
			if _, err := r.snapshot(ctx); err != nil {
				return err
			}
			beat = time.Now()
		}
		if err := pause.For(ctx, poll); err != nil {
			return err
		}
	}
	return fmt.Errorf("the load generator had not finished after %v", longest)
}

// awaitQuiet waits for the late messages, which count too: until no node has sent, relayed or received
// one for longer than any can be under way.
func (r *run) awaitQuiet(ctx context.Context, p *measure.Phase) error {
	if p.End.Stats.Activity() == p.Begin.Stats.Activity() {
		return nil
	}
	deadline := time.Now().Add(r.spec.Trial.Params.Load.SettleDeadline.Std())
	for {
		quiet, err := r.quiet(ctx, &p.End, deadline)
		if p.Restless = errors.Is(err, errNoPing) || err == nil && !quiet && time.Now().After(deadline); p.Restless {
			return nil
		}
		if quiet || err != nil {
			return err
		}
	}
}

// quiet reports whether nothing has been under way since a snapshot. If something has, it takes a new one.
func (r *run) quiet(ctx context.Context, since *measure.Snapshot, deadline time.Time) (bool, error) {
	const margin = 25 * time.Millisecond
	if err := pause.For(ctx, r.spec.Leg()+r.spec.Hold+r.spec.Trial.Params.Network.Rounds.Std()+r.spec.Backlog()+margin); err != nil {
		return false, err
	}
	// Counters also stand still while frames are stuck on a slow host, so pings flush those out: one
	// round from their senders to the broker, and one from there through their receivers. Their cost is
	// left out of the phase unless they find something.
	for round := 0; ; round++ {
		now, err := r.snapshot(ctx)
		if err != nil {
			return false, err
		}
		if now.Stats.Activity() != since.Stats.Activity() {
			*since = now
			return false, nil
		}
		if round == 2 {
			return true, nil
		}
		if err := r.ping(ctx, deadline); err != nil {
			return false, err
		}
	}
}
