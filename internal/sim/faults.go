package sim

import (
	"cmp"
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/trial/fault"
)

// faults is a trial's plan, which runs on the simulation's own clock: the load begins at time zero.
type faults struct {
	plan *fault.Plan
	rng  *rand.Rand
	done fault.Count
}

func (s *Sim) planFaults() {
	spec := s.World.Spec
	if s.faults.plan = spec.Faults(); s.faults.plan == nil {
		return
	}
	s.faults.rng = rand.New(spec.Seed("loss").Stream())
	for i := range s.hosts {
		h := &s.hosts[i]
		for _, span := range s.faults.plan.Crashes(h.id) {
			s.At(span.From, func() { s.crash(h) })
			if span.Until != node.Never {
				s.At(span.Until, func() {
					s.faults.done.Restarts++
					s.err = cmp.Or(s.err, s.boot(h))
				})
			}
		}
	}
	for _, span := range s.faults.plan.Outages() {
		s.At(span.Until, func() { s.faults.done.BrokerRestarts++ })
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
func (s *Sim) crash(h *host) {
	for _, j := range h.inbox {
		s.lose(j)
	}
	if h.pending {
		s.underway--
	}
	h.down, h.inbox, h.pending, h.armed = true, nil, false, node.Never
	s.faults.done.Crashes++
}

func (s *Sim) lose(j job) {
	if j.bytes != nil {
		s.faults.done.FramesLost++
	}
	if !j.cover {
		s.underway--
	}
}
