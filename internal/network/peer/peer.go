// Package peer stacks a machine on a gossip layer. The result is what a runtime drives: frames,
// commands and the time go in, and frames and events come out.
//
// A runtime calls one method at a time. It passes the time at which the call begins, lets the output
// take effect when the call ends, and calls Tick as soon as Wake has passed.
package peer

import (
	"cmp"
	"errors"
	"time"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Node is a Peer, or something that an adversary puts in its place.
type Node interface {
	// Receive takes over a frame, which has waited so long since it reached the node.
	Receive(now, waited time.Duration, frame []byte, out *Output)
	Do(now time.Duration, command node.Command, out *Output) error
	Tick(now time.Duration, out *Output)
	// Wake returns when Tick is next needed, or node.Never.
	Wake() time.Duration
	Stats() Stats
}

// ErrNotClient is what Do returns for a node that takes no commands.
var ErrNotClient = errors.New("its machine is no node.Client, since it has no method Do")

// Output collects what calls produce, until the runtime empties it.
type Output struct {
	Frames []Frame
	Events []node.Event
	// Err says that the protocol's code has gone wrong. The node then does nothing more.
	Err error
	// Commit is to be stored atomically. The runtime then calls Peer.Committed, and gets no other before that.
	Commit []node.Record
}

// A Frame is sealed bytes for one node.
type Frame struct {
	To    node.ID
	Bytes []byte
	// Cover is zero but for a dummy, which is to leave at that time whatever the node is then doing, unless it has crashed.
	Cover time.Duration
}

// Config says what a Peer runs.
type Config struct {
	Self     node.ID
	Protocol *plugin.Protocol
	// Wire encodes the protocol's messages.
	Wire *codec.Table
	// Hold is the wait of the messages that ask for one. A frame that has waited for Stale is given to Protocol.Sheds.
	Hold, Stale time.Duration
	// Rounds take the place of the hold.
	Rounds Rounds
	// Idle is nil unless the node prepares proofs.
	Idle *Idle
	// Meter is nil unless the node is simulated.
	Meter Meter
}

// A Meter is told of the work of a machine that no call of its cryptography shows.
type Meter interface {
	Handled()
	Sent(node.Send)
	Spend(time.Duration)
}

// A Peer is an honest node's network stack around a machine.
type Peer struct {
	Config
	machine node.Machine
	gossip  *gossip.Layer

	outbox node.Outbox
	// sends holds those of the current call that have yet to be dispatched.
	sends []outgoing
	gate  gate
	held  node.Timers[outgoing]
	round round
	// loopback holds the messages to self that the current call has yet to handle.
	loopback []node.Inbound
	// worked is true after a frame was handled with messages on hold. A call cannot know when it ends, so
	// Wake asks for a Tick at once, which sees whether the work ran past their time.
	worked bool
	// overdue counts the Ticks in a row after which the machine's timer was still due.
	overdue   int
	err       error
	rateLimit rateLimit
	stats     Stats
}

// An outgoing is a send with its message encoded.
type outgoing struct {
	node.Send
	payload []byte
}

// New returns a node that runs machine.
func New(config Config, machine node.Machine, layer *gossip.Layer) *Peer {
	return &Peer{
		Config: config, machine: machine, gossip: layer, rateLimit: newRateLimit(),
		round: round{ends: node.Never, bytes: map[node.ID]int{}},
	}
}

func (p *Peer) inRounds() bool { return p.Rounds.Length > 0 }

// Receive implements Node.
func (p *Peer) Receive(now, waited time.Duration, frame []byte, out *Output) {
	defer p.contain(out)
	p.stats.BytesIn += uint64(len(frame))
	p.rateLimit.begin(now, p.Hold)
	p.Idle.received(now)
	receive := p.gossip.Receive
	if p.stale(waited) {
		receive = p.gossip.ReceiveStale
	}
	receive(now, frame, func(from node.ID, payload []byte) {
		stamp, m, err := p.Wire.Decode(payload)
		if err != nil || !p.rateLimit.admits(from) {
			p.stats.Refused++
			return
		}
		stamp.Depth = max(1, stamp.Depth) // A forged one must not make the machine's own look unstamped.
		if in := (node.Inbound{From: from, Stamp: stamp, Message: m, Waited: waited}); !p.inRounds() {
			p.take(now, in)
		} else if !p.round.enqueue(now, in, len(payload)) {
			p.stats.Refused++
		}
	})
	p.finish(now, out)
	p.worked = p.held.Len() > 0
}

func (p *Peer) stale(waited time.Duration) bool { return waited >= p.Stale && p.Protocol.Sheds != nil }

// take gives the machine a message from another node, unless that is to be shed.
func (p *Peer) take(now time.Duration, in node.Inbound) {
	if p.stale(in.Waited) && p.Protocol.Sheds(in.Message) {
		p.stats.Shed++
		return
	}
	p.stats.Received++
	p.handle(now, in)
	p.rateLimit.charge(in.From, p.encode(), p.gate.committing)
}

// Do implements Node.
func (p *Peer) Do(now time.Duration, command node.Command, out *Output) error {
	defer p.contain(out)
	client, ok := p.machine.(node.Client)
	if !ok {
		return ErrNotClient
	}
	err := client.Do(now, command, &p.outbox)
	p.finish(now, out)
	return err
}

// Tick implements Node.
func (p *Peer) Tick(now time.Duration, out *Output) {
	defer p.contain(out)
	if p.refill(now) {
		return
	}
	for send, ok := p.held.Due(now); ok; send, ok = p.held.Due(now) {
		if p.worked && p.Hold > 0 {
			p.stats.Overruns++
		}
		p.transmit(now, send)
	}
	p.worked = false
	p.tickRound(now, out)
	p.gossip.Cover(now, func(to node.ID, frame []byte, leaves time.Duration) {
		out.Frames = append(out.Frames, Frame{To: to, Bytes: frame, Cover: leaves})
	})
	p.machine.Tick(now, &p.outbox)
	p.finish(now, out)
	if p.overdue++; p.machine.Wake() > now {
		p.overdue = 0
	} else if p.overdue > maxOverdue {
		p.fail(errors.New("its Tick leaves a timer due, so time cannot pass; Wake must return a later time, or node.Never"))
	}
}

// Wake implements Node.
func (p *Peer) Wake() time.Duration { return min(p.workWake(), p.gossip.CoverWake(), p.refillWake()) }

// workWake leaves out what can wait: cover is sealed well in advance.
func (p *Peer) workWake() time.Duration {
	if p.worked {
		return 0
	}
	frames := p.gossip.Wake()
	if p.inRounds() {
		frames = p.round.wake()
	}
	return min(p.machineWake(), p.held.Wake(), frames)
}

func (p *Peer) machineWake() time.Duration {
	defer func() {
		if cause := recover(); cause != nil { // The time zero then brings a Tick, which reports it.
			p.fail(guard.Panic(cause))
		}
	}()
	return p.machine.Wake()
}

// Pending reports whether a message is waiting for a commit, its hold, its round or its batch.
func (p *Peer) Pending() bool {
	return p.gate.committing || p.held.Len() > 0 || len(p.round.queue) > 0 || p.gossip.Pending()
}

// An Eavesdropper is a machine that is told what its node can learn of each hidden message.
type Eavesdropper interface {
	Observed(gossip.Observation)
}

// Machine returns what the node runs.
func (p *Peer) Machine() node.Machine { return p.machine }

// Install replaces the machine, as an adversary does that has the node's memory. The links stay as they are.
func (p *Peer) Install(machine node.Machine) {
	p.machine = machine
	p.gossip.Tap(nil)
	if eavesdropper, ok := machine.(Eavesdropper); ok {
		p.gossip.Tap(eavesdropper.Observed)
	}
}

func (p *Peer) handle(now time.Duration, in node.Inbound) {
	if p.Meter != nil {
		p.Meter.Handled()
	}
	p.machine.Handle(now, in, &p.outbox)
}

// finish sends what the machine has produced, and hands the machine its messages to itself.
func (p *Peer) finish(now time.Duration, out *Output) {
	p.dispatch(now)
	for handled := 0; len(p.loopback) > 0; p.loopback = p.loopback[1:] {
		if handled++; handled == maxLoopback {
			p.fail(errors.New("it sends messages to itself without end"))
		}
		p.handle(now, p.loopback[0])
		p.dispatch(now)
	}
	if !p.gate.catchEvents(p.outbox.Events) {
		out.Events = append(out.Events, p.outbox.Events...)
	}
	if p.commit(out); p.Meter != nil {
		p.Meter.Spend(max(0, p.outbox.Work))
	}
	p.stats.Refused += uint64(p.outbox.Refused)
	p.loopback, p.outbox = nil, node.Outbox{Sends: p.outbox.Sends}
	if p.inRounds() {
		p.awaitRound(now)
	} else {
		p.flush(now, out)
	}
}

// flush emits the frames that are due by the given time.
func (p *Peer) flush(due time.Duration, out *Output) {
	p.gossip.Flush(due, func(to node.ID, frame []byte) {
		out.Frames = append(out.Frames, Frame{To: to, Bytes: frame})
	})
}

// encode moves the outbox's sends to p.sends, and returns them.
func (p *Peer) encode() []outgoing {
	earlier := len(p.sends)
	for _, send := range p.outbox.Sends {
		payload, err := p.Wire.Encode(send.Stamp, send.Message)
		if err = cmp.Or(err, p.check(send)); err != nil {
			p.fail(err)
			break
		}
		if p.sends = append(p.sends, outgoing{send, payload}); p.Meter != nil {
			p.Meter.Sent(send)
		}
	}
	clear(p.outbox.Sends)
	p.outbox.Sends = p.outbox.Sends[:0]
	return p.sends[earlier:]
}

func (p *Peer) dispatch(now time.Duration) {
	p.encode()
	for _, send := range p.sends {
		if send.Hold && (p.Hold > 0 || p.inRounds()) {
			p.stats.Held++
		}
		switch {
		case p.gate.catch(now, send):
		case send.Hold && !p.inRounds():
			// With no hold it still waits for the step's end. Its batch would else run during the work, and be a hold.
			p.held.Add(now+p.Hold, send)
		default:
			p.transmit(now, send)
		}
	}
	clear(p.sends)
	p.sends = p.sends[:0]
}

func (p *Peer) transmit(now time.Duration, send outgoing) {
	class := codec.ClassOf(send.Message)
	if send.Stamp.Repeat {
		p.stats.Repeats[class] += uint64(len(send.To))
	} else {
		p.stats.Messages[class] += uint64(len(send.To))
	}
	for _, to := range send.To {
		if to == p.Self {
			p.loopback = append(p.loopback, node.Inbound{From: to, Stamp: send.Stamp, Message: send.Message})
		} else {
			p.gossip.Send(now, to, send.Route, class, send.payload)
		}
	}
}
