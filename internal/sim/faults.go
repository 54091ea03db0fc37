package sim

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/protocol/payment"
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

// boot starts a host's node from its disk.
func (s *Sim) boot(h *host) (err error) {
	var stored []payment.Stored
	for _, fund := range slices.SortedFunc(maps.Keys(h.disk), digest.Compare) {
		stored = append(stored, payment.Stored{Fund: fund, State: h.disk[fund]})
	}
	if h.peer, h.machine, err = h.lives.Next(s.now, stored); err == nil {
		h.down = false
		s.arm(h)
	}
	return err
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

// commit takes none of the node's CPU. If the node crashes before it ends, nothing is written.
func (s *Sim) commit(h *host, entries []payment.Stored) {
	writer := h.peer
	s.At(h.free+s.World.Spec.Commit, func() {
		if h.down || h.peer != writer {
			return
		}
		if h.disk == nil {
			h.disk = map[digest.Sum][]byte{}
		}
		for _, entry := range entries {
			h.disk[entry.Fund] = entry.State
		}
		// In real time too, the end of a commit does not queue behind the frames.
		s.underway++
		h.inbox = slices.Insert(h.inbox, 0, job{committed: true})
		s.arm(h)
	})
}
