package fleet

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/trial/measure"
)

// ErrForeignBroker is the error of a trial that plans to restart a NATS server which is not the testbed's.
var ErrForeignBroker = errors.New("faults.broker restarts the testbed's own brokers, and this run uses a NATS server of yours")

// hasOutages reports whether the brokers really stop. On the virtual clock an outage only loses frames.
func (r *run) hasOutages() bool { return r.clock == nil && r.plan != nil && len(r.plan.Outages()) > 0 }

// beginWithFaults is begin for the first phase, at a moment that every agent has been told of beforehand.
func (r *run) beginWithFaults(ctx context.Context, phase control.Phase) (first measure.Snapshot, err error) {
	const margin = 20 * time.Millisecond
	zero := time.Now().Add(5*margin + 4*r.snapshotTime)
	agents := slices.Concat(r.hosting, r.brokers)
	var mu sync.Mutex
	if err := inParallel(ctx, len(agents), func(ctx context.Context, i int) error {
		sent := time.Now()
		_, err := call(ctx, r.caller, agents[i], control.Arm, control.FaultStart{Session: r.spec.Session, In: zero.Sub(sent), Outages: r.plan.Outages()}, statusTimeout)
		mu.Lock()
		defer mu.Unlock()
		r.skew = max(r.skew, time.Since(sent)) // The agent's zero is late by the time that the call took to reach it.
		return err
	}); err != nil {
		return first, err
	}
	// The wait from the snapshot to the load counts as idle time of the phase, so it is kept short.
	if err := pause.For(ctx, time.Until(zero)-3*r.snapshotTime/2-margin); err != nil {
		return first, err
	}
	if first, err = r.begin(ctx, phase); err != nil {
		return first, err
	}
	r.skew = max(r.skew, time.Since(zero))
	return first, pause.For(ctx, time.Until(zero))
}

// awaitFaults waits until all that is to start again has. A restart may fall at the window's very end.
func (r *run) awaitFaults(ctx context.Context, latest measure.Snapshot) (err error) {
	due, deadline := r.plan.Due(len(r.brokers)), time.Now().Add(r.config.Timeout)
	for !latest.Faults.Covers(due) && time.Now().Before(deadline) { // If it never does, the result is refused.
		if err = pause.For(ctx, longestPoll); err == nil {
			latest, err = r.snapshot(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
