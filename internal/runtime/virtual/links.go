package virtual

import (
	"bytes"
	"time"

	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Flight is a frame on its way.
type Flight struct {
	gossip.Frame
	To node.ID
	// Cover is true if it holds nothing else.
	Cover bool
}

// Lateness describes the frames that reached a node after it had passed their time of arrival. Each is then handled
// as if its link had been that much longer. One engine for all nodes has none.
type Lateness struct {
	Frames uint64        `json:"frames"`
	Most   time.Duration `json:"most"`
}

// Add adds other's frames to l.
func (l *Lateness) Add(other Lateness) {
	l.Frames, l.Most = l.Frames+other.Frames, max(l.Most, other.Most)
}

// Late describes the late frames so far.
func (e *Engine) Late() Lateness { return e.late }

// depart sends a frame at the given time, unless it is intercepted.
func (e *Engine) depart(at time.Duration, from *host, f Flight) {
	if !e.intercepted.Catch(from.id, f.To, f) {
		e.send(at, from, f)
	} else if e.watch != nil {
		e.watch(plugin.Frame{From: from.id, To: f.To, Bytes: f.Len(), Sent: at, Arrives: node.Never})
	}
}

// departLater is depart for a link that is not to be booked in advance, since a dummy may need it first.
func (e *Engine) departLater(at time.Duration, from *host, f Flight) {
	e.underway++
	e.At(at, func() {
		e.underway--
		e.depart(at, from, f)
		e.endBurst()
	})
}

// sendCover has a dummy leave at its time, unless its node has crashed by then.
func (e *Engine) sendCover(at time.Duration, from *host, f Flight) {
	sender := from.peer
	e.At(at, func() {
		if !from.down && from.peer == sender {
			e.depart(at, from, f)
			e.endBurst()
		}
	})
}

// send puts a frame on its link at the given time.
func (e *Engine) send(at time.Duration, from *host, f Flight) {
	spec := e.System.Spec
	at, _ = from.uplink.Pass(at, f.Len())
	arrives := at + spec.Delay(from.id, f.To)
	if jitter := spec.Trial.Params.Network.Jitter; jitter > 0 {
		arrives += time.Duration(e.jitter.Int64N(int64(jitter)))
	}
	if e.watch != nil {
		e.watch(plugin.Frame{From: from.id, To: f.To, Bytes: f.Len(), Sent: at, Arrives: arrives})
	}
	switch {
	case e.faults.takes(arrives, from.id, f.To), e.System.Silent(f.To):
	case e.carry != nil:
		e.carry(from.id, arrives, f)
	case e.Disturb == nil:
		e.schedule(arrives, f)
	default:
		e.disturb(from.id, arrives, f)
	}
}

func (e *Engine) disturb(from node.ID, arrives time.Duration, f Flight) {
	e.Disturb(from, f.To, func(late time.Duration) {
		f.Bytes = bytes.Clone(f.Bytes) // A receiver takes over its frame.
		e.schedule(arrives+late, f)
	})
}

// Accept takes a frame that Config.Carry was given, for a node of this engine that is not silent. Its time may lie in
// the past: nodes share no state, so the engine goes back to it, and only the receiver can have gone too far.
func (e *Engine) Accept(arrives time.Duration, f Flight) {
	e.schedule(arrives, f)
	e.endBurst()
}

// schedule adds a frame to the burst. All frames of a burst arrive in one Step.
func (e *Engine) schedule(at time.Duration, f Flight) {
	if at != e.burstAt {
		e.endBurst()
	}
	if e.burst, e.burstAt = append(e.burst, f), at; !f.Cover {
		e.underway++
	}
}

func (e *Engine) endBurst() {
	for i := range e.burst {
		f, arrival := &e.burst[i], e.events.add(e.burstAt)
		arrival.frame, arrival.to, arrival.cover, arrival.more = f.Frame, f.To, f.Cover, i < len(e.burst)-1
		arrival.arrives, f.Frame = true, gossip.Frame{}
	}
	e.burst = e.burst[:0]
}

// arrive takes a frame whose first bit has reached its receiver.
func (e *Engine) arrive(arrival *event) {
	h := e.host(arrival.to)
	if e.now < h.passed {
		e.late.Add(Lateness{Frames: 1, Most: h.passed - e.now})
	}
	h.passed = max(h.passed, e.now)
	j := job{frame: arrival.frame, cover: arrival.cover, since: e.now}
	if h.downlink.Rate > 0 {
		if _, whole := h.downlink.Pass(h.passed, j.frame.Len()); whole > e.now {
			later := j
			e.At(whole, func() { e.offer(h, &later) })
			return
		}
	}
	e.offer(h, &j)
}
