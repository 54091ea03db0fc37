package sim

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/adversary/game"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/protocol/payment"
	"github.com/stealthdust/testbed/internal/trial/world"
)

// A host is one node with its virtual CPU. Like a transport.Port, it takes one step at a time, and a step's output
// leaves when the step ends.
type host struct {
	id      node.ID
	secrets world.Secrets
	machine payment.Machine
	// peer is nil for a silent validator.
	peer  *peer.Peer
	lives *world.Lives
	// down is true from a crash until the restart, and disk holds what the node has committed.
	down bool
	disk map[digest.Sum][]byte

	inbox []job
	// free is when the last step ends, and armed when the earliest wake-up in the queue is due.
	free, armed time.Duration
	cpu         time.Duration
	pending     bool
}

// A job is a frame, a command or the end of a commit. With none of them, the node only looks at its timers.
type job struct {
	flight
	// zeros counts those that were cut from the end of the frame while it waits.
	zeros     int
	command   payment.Command
	committed bool
}

// longInbox is the length from which waiting frames are cut. The seller of one payment among 10,000 validators
// has 20,000 waiting, and ideal links leave their padding as zeros.
const longInbox = 1024

func (j job) cut() job {
	length := len(j.bytes)
	for length > 8 && binary.NativeEndian.Uint64(j.bytes[length-8:]) == 0 {
		length -= 8
	}
	j.zeros, j.bytes = len(j.bytes)-length, bytes.Clone(j.bytes[:length])
	return j
}

func (j job) frame() []byte {
	if j.zeros == 0 {
		return j.bytes
	}
	frame := make([]byte, len(j.bytes)+j.zeros)
	copy(frame, j.bytes)
	return frame
}

// Do gives a client a command. If the client refuses it, the simulation fails.
func (s *Sim) Do(client node.ID, command payment.Command) {
	s.enqueue(&s.hosts[client], job{command: command})
}

// Nudge has a node look at its timers, after they were changed from outside.
func (s *Sim) Nudge(id node.ID) { s.enqueue(&s.hosts[id], job{}) }

func (s *Sim) enqueue(h *host, j job) {
	if h.peer != nil {
		s.underway++
		h.inbox = append(h.inbox, j)
		s.arm(h)
	}
}

// offer starts on a job at once if the host is idle.
func (s *Sim) offer(h *host, j job) {
	switch {
	case h.down:
		s.lose(j)
	case len(h.inbox) >= longInbox:
		h.inbox = append(h.inbox, j.cut())
	case len(h.inbox) > 0 || h.free > s.now:
		h.inbox = append(h.inbox, j)
	default:
		s.step(h, j)
	}
	s.arm(h)
}

func (s *Sim) arm(h *host) {
	if h.down {
		return
	}
	at := max(h.free, s.now)
	if len(h.inbox) == 0 {
		at = max(at, h.peer.Wake())
	}
	if at < h.armed {
		h.armed = at
		s.events.Add(at, event{host: h})
	}
}

func (s *Sim) wake(h *host) {
	if h.armed != s.now { // An earlier wake-up has taken this one's place.
		return
	}
	switch h.armed = node.Never; {
	case h.free > s.now:
	case len(h.inbox) > 0:
		j := h.inbox[0]
		h.inbox[0] = job{}
		if h.inbox = h.inbox[1:]; len(h.inbox) == 0 {
			h.inbox = nil
		}
		s.step(h, j)
	case h.peer.Wake() <= s.now:
		s.step(h, job{flight: flight{cover: true}})
	}
	s.arm(h)
}

func (s *Sim) step(h *host, j job) {
	s.steps++
	s.meter.Take() // What was charged between steps is the adversary's own work.
	mayCover := s.World.Spec.Trial.Params.Network.Cover > 0
	var before uint64
	if mayCover {
		before = messageBytes(h.peer)
	}
	switch h.free = s.now; {
	case j.bytes != nil:
		h.peer.Receive(s.now, j.frame(), &s.output)
	case j.committed:
		h.peer.Committed(s.now, s.World.Spec.Commit, &s.output)
	case j.command != nil:
		if err := h.peer.Do(s.now, j.command, &s.output); err != nil {
			s.err = cmp.Or(s.err, fmt.Errorf("client %d: %w", h.id, err))
		}
	}
	s.emit(h, mayCover && messageBytes(h.peer) == before)
	if h.peer.Wake() <= h.free {
		h.peer.Tick(h.free, &s.output)
		s.emit(h, mayCover && messageBytes(h.peer) == before)
	}
	if !j.cover {
		s.underway--
	}
	if pending := h.peer.Pending(); pending && !h.pending {
		h.pending, s.underway = true, s.underway+1
	} else if !pending && h.pending {
		h.pending, s.underway = false, s.underway-1
	}
}

// messageBytes counts all that a node has sent but cover.
func messageBytes(p *peer.Peer) uint64 {
	sent := p.Stats().Bytes
	return sent.Total() - sent[node.Cover]
}

// emit charges for the call that has just returned, and lets its output take effect when that time has passed.
func (s *Sim) emit(h *host, cover bool) {
	spent := s.meter.Take()
	h.free, h.cpu = h.free+spent, h.cpu+spent
	for _, e := range s.output.Events {
		s.underway++
		s.At(h.free, func() {
			s.underway--
			s.Observe(e)
		})
	}
	for _, frame := range s.output.Frames {
		f := flight{bytes: frame.Bytes, to: frame.To, cover: cover}
		if !s.reservoir.Catch(h.id, f.to, f) {
			s.send(h.free, h.id, f)
		} else if s.watch != nil {
			s.watch(game.Frame{From: h.id, To: f.to, Bytes: len(f.bytes), Sent: h.free, Arrives: node.Never})
		}
	}
	s.endBurst()
	if s.output.Commit != nil {
		s.commit(h, s.output.Commit)
	}
	clear(s.output.Frames)
	s.output = peer.Output{Frames: s.output.Frames[:0]}
}

// Secrets returns a node's keys.
func (s *Sim) Secrets(id node.ID) world.Secrets { return s.hosts[id].secrets }

// Machine returns what a node runs, or nil if it is silent.
func (s *Sim) Machine(id node.ID) payment.Machine { return s.hosts[id].machine }

// Install replaces the machine of a node that is not silent. Nudge it if the new one has timers running.
func (s *Sim) Install(id node.ID, machine payment.Machine) {
	s.hosts[id].machine = machine
	s.hosts[id].peer.Install(s.metered(machine))
}

func (s *Sim) metered(machine payment.Machine) payment.Machine {
	return s.meter.Machine(machine, s.World.Rules.Faulty+1)
}
