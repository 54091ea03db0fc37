package virtual

import (
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/pkg/node"
)

// faults is a trial's plan, which runs on the engine's own clock: the load begins at time zero.
type faults struct {
	plan *fault.Plan
	rng  *rand.Rand
	done fault.Count
}

// PlanFaults has the nodes and their links suffer those of the trial. Call it at time zero.
func (e *Engine) PlanFaults() {
	spec := e.System.Spec
	if e.faults.plan = spec.Faults(); e.faults.plan == nil {
		return
	}
	e.faults.rng = e.random("loss")
	for i := range e.hosts {
		h := &e.hosts[i]
		for _, span := range e.faults.plan.Crashes(h.id) {
			e.At(span.From, func() { e.crash(h) })
			if span.Until != node.Never {
				e.At(span.Until, func() {
					e.faults.done.Restarts++
					e.Fail(e.boot(h))
				})
			}
		}
	}
	if !e.Hosts(node.ID(spec.Nodes() - 1)) { // One engine counts for all.
		return
	}
	for _, span := range e.faults.plan.Outages() {
		e.At(span.Until, func() { e.faults.done.BrokerRestarts++ })
	}
}

// takes reports whether the plan loses a frame that would arrive at the given time.
func (f *faults) takes(at time.Duration, from, to node.ID) bool {
	if f.plan == nil || !f.plan.BrokerDown(at) && !f.plan.Loses(at, from, to, f.rng) {
		return false
	}
	f.done.FramesLost++
	return true
}

// crash loses all that waits for the node or within it. The step that it is in still ends.
func (e *Engine) crash(h *host) {
	for h.inbox.Len() > 0 {
		e.lose(e.pop(h))
	}
	if h.pending {
		e.underway--
	}
	h.down, h.commands, h.pending, h.armed = true, nil, false, node.Never
	h.passed = e.now
	h.Disk.Close()
	e.faults.done.Crashes++
}

func (e *Engine) lose(j job) {
	if j.kind == frameJob {
		e.faults.done.FramesLost++
	}
	if !j.cover {
		e.underway--
	}
}
