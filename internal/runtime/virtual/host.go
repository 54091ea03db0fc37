package virtual

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/network/link"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/pkg/node"
)

// A host is one node with its machine. Like a transport.Port, it takes its steps in order, and a step's output
// leaves when the step ends.
type host struct {
	id node.ID
	HostedNode
	// peer is nil for a silent validator.
	peer *peer.Peer
	// down is true from a crash until the restart.
	down    bool
	pending bool

	cpu              cpu
	uplink, downlink link.Pipe
	inbox            []job
	// armed is when the earliest wake-up in the queue is due.
	armed time.Duration
	// passed is when something last happened to the host, and told the latest time that its node was told.
	passed, told time.Duration
}

// tell returns the time for a call to the node. With several cores, an earlier step may have told it a later one.
func (h *host) tell(now time.Duration) time.Duration {
	h.told = max(h.told, now)
	return h.told
}

// A job is a frame, a command or the end of a commit. With none of them, the node only looks at its timers.
type job struct {
	Flight
	// since is when the frame reached the host.
	since time.Duration
	// zeros counts those that were cut from the end of the frame while it waits.
	zeros     int
	command   node.Command
	committed bool
}

// longInbox is the length from which waiting frames are cut. The seller of one payment among 10,000 validators
// has 20,000 waiting, and ideal links leave their padding as zeros.
const longInbox = 1024

func (j job) cut() job {
	length := len(j.Bytes)
	for length > 8 && binary.NativeEndian.Uint64(j.Bytes[length-8:]) == 0 {
		length -= 8
	}
	j.zeros, j.Bytes = len(j.Bytes)-length, bytes.Clone(j.Bytes[:length])
	return j
}

func (j job) frame() []byte {
	if j.zeros == 0 {
		return j.Bytes
	}
	frame := make([]byte, len(j.Bytes)+j.zeros)
	copy(frame, j.Bytes)
	return frame
}

// Do gives a client a command. If the client refuses it, the engine fails.
func (e *Engine) Do(client node.ID, command node.Command) {
	e.enqueue(e.host(client), job{command: command})
}

func (e *Engine) enqueue(h *host, j job) {
	if h.peer != nil {
		e.underway++
		h.inbox = append(h.inbox, j)
		e.arm(h)
	}
}

// offer starts on a job at once if the host is idle.
func (e *Engine) offer(h *host, j job) {
	switch {
	case h.down:
		e.lose(j)
	case len(h.inbox) >= longInbox:
		h.inbox = append(h.inbox, j.cut())
	case len(h.inbox) > 0 || h.cpu.free > e.now:
		h.inbox = append(h.inbox, j)
	default:
		e.step(h, j)
	}
	e.arm(h)
}

func (e *Engine) arm(h *host) {
	if h.down {
		return
	}
	at := max(h.cpu.free, h.passed, e.now)
	if len(h.inbox) == 0 {
		at = max(at, h.peer.Wake())
	}
	if at < h.armed {
		h.armed = at
		e.events.Add(at, event{host: h})
	}
}

func (e *Engine) wake(h *host) {
	if h.armed != e.now { // An earlier wake-up has taken this one's place.
		return
	}
	switch h.armed = node.Never; {
	case h.cpu.free > e.now:
	case len(h.inbox) > 0:
		j := h.inbox[0]
		h.inbox[0] = job{}
		if h.inbox = h.inbox[1:]; len(h.inbox) == 0 {
			h.inbox = nil
		}
		e.step(h, j)
	case h.peer.Wake() <= e.now:
		e.step(h, job{Flight: Flight{Cover: true}})
	}
	e.arm(h)
}

func (e *Engine) step(h *host, j job) {
	e.steps++
	e.meter.Take() // What was done between calls is the engine's own work, or the adversary's.
	h.passed = max(h.passed, e.now)
	h.cpu.begin(e.now)
	switch now := h.tell(e.now); {
	case j.Bytes != nil:
		h.peer.Receive(now, e.now-j.since, j.frame(), &e.output)
	case j.committed:
		h.peer.Committed(now, e.System.Spec.Commit, &e.output)
	case j.command != nil:
		if err := h.peer.Do(now, j.command, &e.output); err != nil {
			e.Fail(e.System.Protocol.Blame(fmt.Errorf("client %d: %w", h.id, err)))
		}
	}
	if end := e.emit(h); h.peer.Wake() <= max(end, h.told) {
		e.meter.Take()
		h.peer.Tick(h.tell(end), &e.output)
		if end = e.emit(h); h.peer.Wake() == 0 { // It asks when this call ended, and the next may begin earlier on another core.
			h.tell(end)
		}
	}
	if !j.Cover {
		e.underway--
	}
	if pending := h.peer.Pending(); pending && !h.pending {
		h.pending, e.underway = true, e.underway+1
	} else if !pending && h.pending {
		h.pending, e.underway = false, e.underway-1
	}
}

// emit charges for the call that has just returned, and lets its output take effect when that time has passed. It
// returns when the call ended.
func (e *Engine) emit(h *host) time.Duration {
	end := h.cpu.charge(e.meter.Take())
	e.Fail(e.output.Err)
	for _, event := range e.output.Events {
		e.underway++
		e.At(h.cpu.done, func() {
			e.underway--
			e.Fail(e.log.Add(h.id, e.now, event))
			e.Observe(h.id, event)
		})
	}
	for _, frame := range e.output.Frames {
		switch f := (Flight{Bytes: frame.Bytes, To: frame.To, Cover: frame.Cover > 0}); {
		case f.Cover:
			e.sendCover(frame.Cover, h, f)
		case h.uplink.Rate > 0 && e.System.Spec.Trial.Params.Network.Cover > 0:
			e.departLater(h.cpu.done, h, f)
		default:
			e.depart(h.cpu.done, h, f)
		}
	}
	e.endBurst()
	if e.output.Commit != nil {
		e.commit(h, e.output.Commit)
	}
	clear(e.output.Frames)
	e.output = peer.Output{Frames: e.output.Frames[:0]}
	return end
}
