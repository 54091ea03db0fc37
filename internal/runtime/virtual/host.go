package virtual

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/network/fifo"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/link"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/pkg/node"
)

// A host is one node with its machine. Like a transport.Port, it takes its steps in order, and a step's output
// leaves when the step ends.
type host struct {
	id node.ID
	// peer is nil for a silent validator.
	peer *peer.Peer
	// down is true from a crash until the restart.
	down    bool
	pending bool

	cpu              cpu
	uplink, downlink link.Pipe
	inbox            fifo.Queue[job]
	// armed is when the earliest wake-up in the queue is due.
	armed time.Duration
	// passed is when something last happened to the host, and told the latest time that its node was told.
	passed, told time.Duration

	commands []node.Command
	HostedNode
}

// tell returns the time for a call to the node. With several cores, an earlier step may have told it a later one.
func (h *host) tell(now time.Duration) time.Duration {
	h.told = max(h.told, now)
	return h.told
}

// A job is what a host takes one step for.
type job struct {
	frame gossip.Frame
	// since is when the frame reached the host.
	since time.Duration
	kind  jobKind
	// cover is true for a job that does not keep the network from being quiet.
	cover bool
}

type jobKind uint8

const (
	frameJob   jobKind = iota
	commandJob         // the first of the host's commands
	commitJob          // the end of a commit
	nudgeJob           // a look at the node's timers
)

// pop takes the first job of a host's inbox.
func (e *Engine) pop(h *host) job {
	j := h.inbox.Pop()
	if h.inbox.Len() == 0 {
		h.inbox.Reset(e.keptJobs)
	}
	return j
}

// Do gives a client a command. If the client refuses it, the engine fails.
func (e *Engine) Do(client node.ID, command node.Command) {
	h := e.host(client)
	h.commands = append(h.commands, command)
	e.enqueue(h, job{kind: commandJob})
}

func (e *Engine) enqueue(h *host, j job) {
	if h.peer != nil {
		e.underway++
		h.inbox.Push(j)
		e.arm(h)
	}
}

// offer starts on a job at once if the host is idle.
func (e *Engine) offer(h *host, j *job) {
	switch {
	case h.down:
		e.lose(*j)
	case h.inbox.Len() > 0 || h.cpu.free > e.now:
		h.inbox.Push(*j)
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
	if h.inbox.Len() == 0 {
		at = max(at, h.peer.Wake())
	}
	if at < h.armed {
		h.armed = at
		e.events.add(at).to = h.id
	}
}

func (e *Engine) wake(h *host) {
	if h.armed != e.now { // An earlier wake-up has taken this one's place.
		return
	}
	switch h.armed = node.Never; {
	case h.cpu.free > e.now:
	case h.inbox.Len() > 0:
		j := e.pop(h)
		h.prefetchInbox()
		e.step(h, &j)
	case h.peer.Wake() <= e.now:
		e.step(h, &job{kind: nudgeJob, cover: true})
	}
	e.arm(h)
}

func (e *Engine) step(h *host, j *job) {
	e.steps++
	e.meter.Take() // What was done between calls is the engine's own work, or the adversary's.
	h.passed = max(h.passed, e.now)
	h.cpu.begin(e.now)
	switch now := h.tell(e.now); j.kind {
	case frameJob:
		h.peer.ReceiveFrame(now, e.now-j.since, j.frame, &e.output)
	case commitJob:
		h.peer.Committed(now, e.System.Spec.Commit, &e.output)
	case nudgeJob:
	case commandJob:
		command := h.commands[0]
		h.commands[0], h.commands = nil, h.commands[1:]
		if err := h.peer.Do(now, command, &e.output); err != nil {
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
	if !j.cover {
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
	if e.output.Err != nil {
		e.Fail(e.output.Err)
	}
	for _, event := range e.output.Events {
		e.underway++
		e.At(h.cpu.done, func() {
			e.underway--
			e.Fail(e.log.Add(h.id, e.now, event))
			e.Observe(h.id, event)
		})
	}
	for i := range e.output.Frames {
		frame := &e.output.Frames[i]
		switch f := (Flight{Frame: frame.Frame, To: frame.To, Cover: frame.Cover > 0}); {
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
	e.output.Reset()
	return end
}
