package sweep

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// errTooBig is wrapped by the error of a trial that does not fit in memory. It says nothing of the trials after it.
var errTooBig = errors.New("too big for the memory")

// errCrowded is the error of a trial that was stopped for want of memory while others ran. It may well fit alone.
var errCrowded = errors.New("the trials side by side outgrew the memory")

// An InProcess is a Runtime whose nodes may run in this process, and outlast a call of Run.
type InProcess interface {
	// SharesMemory reports whether they do run in it.
	SharesMemory() bool
	// Release stops them, and frees their memory. It may be called during Run.
	Release()
}

// The shares of the room that a trial may hold. The rest is for garbage. Where CPU time is measured the heap must have room to
// double, or the extra collections would be charged to the protocol.
const unmeasuredShare, measuredShare = 0.7, 0.45

// doubt is the factor by which an estimate must exceed the budget before its trial is not even tried.
const doubt = 1.5

// A budget is the memory that one trial may take. Trials that run side by side have one between them.
type budget struct {
	params *experiment.Params
	demand demand
	room   usage.MemoryLimit
	// here is false if the trial's nodes run in other processes.
	here bool
}

// budgetFor takes liveHere as Plan.Estimates does.
func budgetFor(p *experiment.Params, room usage.MemoryLimit, liveHere bool) budget {
	return budget{params: p, demand: demandOf(p), room: room, here: liveHere || p.Runtime == experiment.Sim}
}

// bytes returns how many the trial may hold.
func (b budget) bytes() float64 {
	if b.here && b.params.Runtime != experiment.Sim {
		return measuredShare * float64(b.room.Bytes)
	}
	return unmeasuredShare * float64(b.room.Bytes)
}

// filled returns the share of the budget that the trial is expected to take.
func (b budget) filled() float64 {
	if !b.here {
		return 0
	}
	return b.demand.held() / b.bytes()
}

// refuses is true of a trial that is not even tried. A search is judged by each of its probes.
func (b budget) refuses() bool { return b.params.Load.Rate != experiment.MaxRate && b.filled() > doubt }

func (b budget) refusal() error {
	return fmt.Errorf("%w: it would take about %s, and there is room for %v; %s",
		errTooBig, usage.Size(b.demand.resident()), b.room, b.fix())
}

// fix names the keys behind the largest part of the demand.
func (b budget) fix() string {
	const otherwise = ", or give the run more memory; --memory overrides the room that was found"
	switch d := b.demand; {
	case b.here && d.cover > max(d.setUp, d.payments, d.certifying):
		return "lower network.cover, network.delay or validators" + otherwise
	case b.here && d.setUp > max(d.payments, d.certifying):
		return "lower validators" + otherwise
	case b.params.Adversary.Strategy.HasGoal():
		return "lower adversary.attempts or validators" + otherwise
	case b.here && d.certifying > d.payments && b.params.Load.Cycle:
		return "lower validators or load.rate" + otherwise
	case b.here && d.certifying > d.payments:
		return "lower validators, or lower load.messageLimit to skip the largest settlements and redeems" + otherwise
	}
	return "lower load.rate or load.duration" + otherwise
}

// watch returns an error once the process holds more than the budget, or nil when ctx ends. It looks seldom while
// much is left, since its CPU time may be charged to the trial.
func (b budget) watch(ctx context.Context) error {
	const fastestGrowth, shortest, longest = 2 << 30, 0.005, 1 // bytes a second, and seconds
	for fitted := b.room.Bytes; ; b.room = usage.Memory() {
		if b.room.Bytes < fitted-fitted/20 { // Another program has grown.
			b.room.Fit()
			fitted = b.room.Bytes
		}
		held := float64(usage.Held())
		if held > b.bytes() {
			return fmt.Errorf("%w: it was stopped when it held %s and needed more for garbage, with room for %v; %s", errTooBig, usage.Size(held), b.room, b.fix())
		}
		wait := min(max((b.bytes()-held)/fastestGrowth, shortest), longest)
		if pause.For(ctx, time.Duration(wait*float64(time.Second))) != nil {
			return nil //nolint:nilerr // The trial is over.
		}
	}
}

// withinMemory runs a trial unless it cannot fit, and stops it if it turns out not to. alone reports whether no other trial has run
// beside it so far. Go cannot tell which trial holds what, so only one that ran alone is found too big.
func withinMemory(ctx context.Context, p *experiment.Params, runtime Runtime, alone func() bool, run func(context.Context) error) error {
	release, shares := func() {}, false
	if inProcess, ok := runtime.(InProcess); ok && inProcess.SharesMemory() {
		release, shares = inProcess.Release, true
	}
	b := budgetFor(p, usage.Memory(), shares)
	if b.refuses() {
		return b.refusal()
	}
	if b.room.Fit(); alone() && float64(usage.Held()) > b.bytes()/4 { // What the trial before has left must not count against this one.
		release()
		debug.FreeOSMemory()
	}
	ctx, cancel := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	var tooBig error
	watcher.Go(func() {
		if tooBig = b.watch(ctx); tooBig != nil {
			cancel()
			release()
		}
	})
	err := run(ctx)
	cancel()
	if watcher.Wait(); tooBig == nil || err == nil {
		return err
	}
	release() // A call may have been on its way to an agent.
	if debug.FreeOSMemory(); !alone() {
		return errCrowded
	}
	return tooBig
}
