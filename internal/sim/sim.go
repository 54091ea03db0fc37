// Package sim runs the nodes of a trial in virtual time. docs/simulator.md says what it models.
//
// It is one goroutine and one queue of events, which are ordered by time and then by when they were scheduled.
// All randomness comes from the trial's id, so a trial goes the same way on any host.
package sim

import (
	"bytes"
	"context"
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/adversary"
	"github.com/stealthdust/testbed/internal/adversary/game"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/protocol/payment"
	"github.com/stealthdust/testbed/internal/sim/cost"
	"github.com/stealthdust/testbed/internal/trial/world"
)

// A Sim is the nodes of one trial, and the frames between them.
type Sim struct {
	World *world.World
	// Observe is told each event of a client, when the step that made it has ended.
	Observe func(payment.Event)
	// Weather, if it is set, takes the place of a link: it calls deliver for each copy of a frame that is to
	// arrive, with how much later than the link's delay.
	Weather func(from, to node.ID, deliver func(late time.Duration))

	ctx    context.Context
	err    error
	now    time.Duration
	events node.Timers[event]
	hosts  []host
	meter  *cost.Meter
	jitter *rand.Rand
	output peer.Output
	steps  uint64
	faults faults

	// burst holds the frames that arrive together at burstAt, and are not yet in the queue.
	burst   []flight
	burstAt time.Duration
	// underway counts what keeps the network from being quiet: frames that are not cover, commands and events
	// that wait, and nodes with a message in their hold or their batch.
	underway int

	reservoir adversary.Reservoir[flight]
	watch     func(game.Frame)
}

// An event is the arrival of frames, or a call, or else a host's wake-up.
type event struct {
	frames []flight
	call   func()
	host   *host
}

// A flight is a frame on its way.
type flight struct {
	bytes []byte
	to    node.ID
	cover bool
}

// Now returns the virtual time.
func (s *Sim) Now() time.Duration { return s.now }

// At schedules a call. A time in the past means now.
func (s *Sim) At(at time.Duration, call func()) { s.events.Add(max(at, s.now), event{call: call}) }

// Quiet reports whether no message is under way, apart from cover and what dams hold. Timers may be running.
func (s *Sim) Quiet() bool { return s.underway == 0 }

// RunUntil runs events until done reports true, or none is left. It returns the first error of the simulation.
func (s *Sim) RunUntil(done func() bool) error {
	const eventsBetweenChecks = 256
	for count := 0; s.err == nil && !done() && s.events.Len() > 0; count++ {
		if count%eventsBetweenChecks == 0 && s.ctx.Err() != nil {
			return context.Cause(s.ctx)
		}
		s.now = s.events.Wake()
		switch e, _ := s.events.Due(s.now); {
		case e.call != nil:
			e.call()
		case e.host != nil:
			s.wake(e.host)
		default:
			for i, f := range e.frames {
				e.frames[i] = flight{}
				s.offer(&s.hosts[f.to], job{flight: f})
			}
		}
	}
	return s.err
}

// send puts a frame on its link at the given time.
func (s *Sim) send(at time.Duration, from node.ID, f flight) {
	delay := s.World.Spec.Delay(from, f.to)
	if jitter := s.World.Spec.Trial.Params.Network.Jitter; jitter > 0 {
		delay += time.Duration(s.jitter.Int64N(int64(jitter)))
	}
	if s.watch != nil {
		s.watch(game.Frame{From: from, To: f.to, Bytes: len(f.bytes), Sent: at, Arrives: at + delay})
	}
	switch {
	case s.faults.takes(at+delay, from, f.to), s.hosts[f.to].peer == nil:
	case s.Weather == nil:
		s.schedule(at+delay, f)
	default:
		s.Weather(from, f.to, func(late time.Duration) {
			f.bytes = bytes.Clone(f.bytes) // A receiver takes over its frame.
			s.schedule(at+delay+late, f)
		})
	}
}

// schedule adds a frame to the burst. A broadcast is then one event, which keeps the queue short.
func (s *Sim) schedule(at time.Duration, f flight) {
	if at != s.burstAt {
		s.endBurst()
	}
	if s.burst, s.burstAt = append(s.burst, f), at; !f.cover {
		s.underway++
	}
}

func (s *Sim) endBurst() {
	if len(s.burst) > 0 {
		s.events.Add(s.burstAt, event{frames: append([]flight(nil), s.burst...)})
		clear(s.burst)
		s.burst = s.burst[:0]
	}
}
