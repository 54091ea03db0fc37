// Package virtual runs nodes in virtual time, each on a CPU and a link of its own. docs/machines.md says what it models.
//
// An Engine is one queue of events, which are ordered by time and then by when they were scheduled. The simulator has one
// for all nodes, and charges them from a table. Under the virtual clock, each agent has some for its own nodes, charges
// them what they really took, and carries their frames over NATS.
package virtual

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/fifo"
	"github.com/stealthdust/testbed/internal/network/filter"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/link"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Meter says what work has cost.
type Meter interface {
	// Take returns the CPU time since it was last called.
	Take() time.Duration
}

// A HostedNode is what makes one node, and what outlasts its crashes.
type HostedNode struct {
	// Incarnations is nil for a silent validator.
	Incarnations *setup.Incarnations
	Disk         Disk
}

// Config says which nodes an engine runs.
type Config struct {
	System *setup.System
	// HostedNodes holds the nodes from First on.
	First       node.ID
	HostedNodes []HostedNode
	Meter       Meter
	// Log takes the nodes' events.
	Log *setup.Log
	// Carry, if it is set, takes every frame in place of the engine's own queue. It is to reach some engine's Accept.
	Carry func(from node.ID, arrives time.Duration, f Flight)
}

// An Engine is some or all of the nodes of one trial. It is not safe for concurrent use.
type Engine struct {
	System *setup.System
	// Observe is told each event, when the step that made it has ended.
	Observe func(node.ID, node.Event)
	// Disturb, if it is set, takes the place of a link: it calls deliver for each copy of a frame that is to
	// arrive, with how much later than the link's delay.
	Disturb func(from, to node.ID, deliver func(late time.Duration))

	first node.ID
	hosts []host
	// keptJobs is how many an empty inbox may have memory for.
	keptJobs int
	meter    Meter
	log      *setup.Log
	carry    func(node.ID, time.Duration, Flight)

	err    error
	now    time.Duration
	events queue[event]
	jitter *rand.Rand
	output peer.Output
	steps  uint64
	faults faults
	late   Lateness

	// burst holds the frames that arrive together at burstAt, and are not yet in the queue.
	burst   []Flight
	burstAt time.Duration
	// underway counts what keeps the network from being quiet: frames that are not cover, commands and events
	// that wait, and nodes with a message in their hold or their batch.
	underway int

	intercepted filter.Queue[Flight]
	watch       func(plugin.Frame)
}

// An event is the arrival of a frame, or a call, or else a host's wake-up.
type event struct {
	frame gossip.Frame
	call  func()
	to    node.ID
	// more is true if the next event is another frame of the same burst.
	arrives, cover, more bool
}

// New starts the nodes, at time zero. ctx ends only that.
func New(ctx context.Context, config Config) (*Engine, error) {
	e := &Engine{
		System: config.System, Observe: func(node.ID, node.Event) {}, log: config.Log,
		first: config.First, hosts: make([]host, len(config.HostedNodes)), meter: config.Meter, carry: config.Carry,
	}
	e.jitter, e.keptJobs = e.random("jitter"), fifo.Share(e.System.Spec.Nodes())
	p := &e.System.Spec.Trial.Params
	for i, hostedNode := range config.HostedNodes {
		h, id := &e.hosts[i], e.first+node.ID(i)
		*h = host{
			id: id, HostedNode: hostedNode, armed: node.Never, cpu: newCPU(p.Node.CoreCount(), e.System.Slowness(id)),
			uplink: link.Pipe{Rate: p.Network.Bandwidth}, downlink: link.Pipe{Rate: p.Network.Bandwidth},
		}
		if h.Incarnations == nil {
			continue
		}
		if err := cmp.Or(context.Cause(ctx), e.boot(h)); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// random gives each engine of a trial a stream of its own.
func (e *Engine) random(purpose string) *rand.Rand {
	seed := e.System.Spec.Seed(purpose)
	if e.first > 0 {
		seed = digest.Of("engine", seed[:], digest.Uint(uint64(e.first)))
	}
	return rand.New(seed.Stream())
}

// Hosts reports whether the engine runs a node.
func (e *Engine) Hosts(id node.ID) bool { return id >= e.first && int(id-e.first) < len(e.hosts) }

func (e *Engine) host(id node.ID) *host { return &e.hosts[id-e.first] }

// Now returns the time of the latest event.
func (e *Engine) Now() time.Duration { return e.now }

// Next returns the time of the next event, or node.Never.
func (e *Engine) Next() time.Duration { return e.events.next() }

// At schedules a call. A time in the past means now.
func (e *Engine) At(at time.Duration, call func()) { e.events.add(max(at, e.now)).call = call }

// Quiet reports whether no message is under way, apart from cover and what is intercepted. Timers may be running.
func (e *Engine) Quiet() bool { return e.underway == 0 }

// Backlog returns the longest that a frame or a message has been waiting at its node.
func (e *Engine) Backlog() (longest time.Duration) {
	for i := range e.hosts {
		h := &e.hosts[i]
		if h.inbox.Len() > 0 {
			if first := h.inbox.At(h.inbox.Front()); first.kind == frameJob {
				longest = max(longest, e.now-first.since)
			}
		}
		if h.peer != nil {
			longest = max(longest, e.now-h.peer.Oldest())
		}
	}
	return longest
}

// Fail records what has gone wrong, unless something else has before.
func (e *Engine) Fail(err error) { e.err = cmp.Or(e.err, err) }

// Err returns what has gone wrong, if anything. The trial's figures then mean nothing.
func (e *Engine) Err() error { return e.err }

// Step runs the next event. There must be one.
func (e *Engine) Step() {
	for due := (event{more: true}); due.more; {
		var coming []event
		e.now, coming = e.events.take(&due)
		switch e.prefetch(coming); {
		case due.arrives:
			e.arrive(&due)
		case due.call != nil:
			due.call()
		default:
			e.wake(e.host(due.to))
		}
	}
}

// Steps counts the frames, timers and commands that the nodes have handled.
func (e *Engine) Steps() uint64 { return e.steps }

// Count adds what the nodes have done to stats and faults, and appends the load of each to loads.
func (e *Engine) Count(stats *peer.Stats, faults *fault.Count, loads []peer.Load) []peer.Load {
	faults.Add(e.faults.done)
	loads = slices.Grow(loads, len(e.hosts))
	for i := range e.hosts {
		var own peer.Stats
		if h := &e.hosts[i]; h.peer != nil {
			if own = h.peer.Stats(); h.down {
				own.Timers = 0
			}
		}
		stats.Add(own)
		loads = append(loads, own.Load(e.hosts[i].cpu.used))
	}
	return loads
}
