package sim

import (
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/protocol/payment"
)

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
