// Package peer stacks a machine on a gossip layer. The result is what a runtime drives: frames,
// commands and the time go in, and frames and events come out.
//
// A runtime calls one method at a time. It passes the time at which the call begins, lets the output
// take effect when the call ends, and calls Tick as soon as Wake has passed.
package peer

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/host/guard"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/padded"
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

	call call
}

// Reset empties the output, and keeps its memory for the next call.
func (o *Output) Reset() {
	clear(o.Frames)
	o.Frames, o.Events, o.Err, o.Commit = o.Frames[:0], nil, nil, nil
}

func (o *Output) add(to node.ID, frame gossip.Frame) *Frame {
	o.Frames = append(o.Frames, Frame{})
	added := &o.Frames[len(o.Frames)-1]
	added.To, added.Frame = to, frame
	return added
}

// A call is what a node holds only during one. It lies in the Output, which all nodes of an engine share.
type call struct {
	outbox node.Outbox
	// sends holds those that have yet to be dispatched, and loopback the messages to self that have yet to be handled.
	sends    []outgoing
	loopback []node.Inbound
	loan     loan
}

// A Frame is sealed bytes for one node, or what stands for them on an ideal link.
type Frame struct {
	To node.ID
	gossip.Frame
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
	machine  node.Machine
	borrowed codec.Types
	recycler Recycler
	gossip   *gossip.Layer

	*call
	// gate is nil without a store, and round without Rounds.
	gate  *gate
	round *round
	held  holding
	// worked is true after a frame was handled with messages on hold. A call cannot know when it ends, so
	// Wake asks for a Tick at once, which sees whether the work ran past their time.
	worked bool
	// overdue counts the Ticks in a row after which the machine's timer was still due.
	overdue   int
	err       error
	rateLimit rateLimit
	stats     Stats
}

// An outgoing is a send with its message encoded. It keeps the Message too only if the node is among the receivers.
type outgoing struct {
	node.Send
	class   node.Class
	payload padded.Bytes
}

// New returns a node that runs machine.
func New(config Config, machine node.Machine, layer *gossip.Layer) *Peer {
	p := &Peer{Config: config, gossip: layer}
	if config.Rounds.Length > 0 {
		p.round = &round{ends: node.Never}
	}
	p.setMachine(machine)
	return p
}

func (p *Peer) inRounds() bool { return p.round != nil }

// Receive implements Node.
func (p *Peer) Receive(now, waited time.Duration, frame []byte, out *Output) {
	p.ReceiveFrame(now, waited, gossip.Frame{Bytes: frame}, out)
}

// ReceiveFrame is Receive for either kind of link.
func (p *Peer) ReceiveFrame(now, waited time.Duration, frame gossip.Frame, out *Output) {
	p.call = &out.call
	defer p.contain(out)
	p.stats.BytesIn += uint64(frame.Len())
	p.rateLimit.begin(now, p.Hold)
	p.Idle.received(now)
	deliver := func(from node.ID, payload padded.Bytes) {
		stamp, m, err := p.decode(payload, frame.Ideal != nil)
		if err != nil || !p.rateLimit.admits(from) {
			p.stats.Refused++
			return
		}
		stamp.Depth = max(1, stamp.Depth) // A forged one must not make the machine's own look unstamped.
		if in := (node.Inbound{From: from, Stamp: stamp, Message: m, Waited: waited}); !p.inRounds() {
			p.take(now, in)
		} else if !p.round.enqueue(now, in, payload.Len) {
			p.stats.Refused++
		}
	}
	if p.stale(waited) {
		p.gossip.ReceiveStale(now, frame, deliver)
	} else {
		p.gossip.Receive(now, frame, deliver)
	}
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
	p.rateLimit.charge(in.From, p.encode(), p.gate.busy())
}

// Do implements Node.
func (p *Peer) Do(now time.Duration, command node.Command, out *Output) error {
	p.call = &out.call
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
	p.call = &out.call
	defer p.contain(out)
	if p.refill(now) {
		return
	}
	for p.held.Len() > 0 && p.held.wake() <= now {
		send := p.held.take()
		if p.worked && p.Hold > 0 {
			p.stats.Overruns++
		}
		p.transmit(now, &send.outgoing)
	}
	if p.worked = false; p.inRounds() {
		p.tickRound(now, out)
	}
	p.gossip.Cover(now, func(to node.ID, frame gossip.Frame, leaves time.Duration) {
		out.add(to, frame).Cover = leaves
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
	return min(p.machineWake(), p.held.wake(), frames)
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
	return p.gate.busy() || p.held.Len() > 0 || p.Oldest() != node.Never || p.gossip.Pending()
}

// An Eavesdropper is a machine that is told what its node can learn of each hidden message.
type Eavesdropper interface {
	Observed(gossip.Observation)
}

// Machine returns what the node runs.
func (p *Peer) Machine() node.Machine { return p.machine }

// Install replaces the machine, as an adversary does that has the node's memory. The links stay as they are.
func (p *Peer) Install(machine node.Machine) {
	p.setMachine(machine)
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
	if len(p.outbox.Events) > 0 && !p.gate.catchEvents(p.outbox.Events) {
		out.Events = append(out.Events, p.outbox.Events...)
	}
	if p.commit(out); p.Meter != nil && p.outbox.Work > 0 {
		p.Meter.Spend(p.outbox.Work)
	}
	p.stats.Refused += uint64(p.outbox.Refused)
	p.loopback, p.outbox.Events, p.outbox.Refused, p.outbox.Work = nil, nil, 0, 0
	if p.inRounds() {
		p.awaitRound(now)
	} else {
		p.flush(now, out)
	}
}

// flush emits the frames that are due by the given time.
func (p *Peer) flush(due time.Duration, out *Output) {
	p.gossip.Flush(due, func(to node.ID, frame gossip.Frame) {
		out.add(to, frame)
	})
}

// encode moves the outbox's sends to p.sends, and returns them.
func (p *Peer) encode() []outgoing {
	earlier := len(p.sends)
	if len(p.outbox.Sends) == 0 {
		return nil
	}
	for _, send := range p.outbox.Sends {
		class := codec.ClassOf(send.Message)
		payload, err := p.Wire.Trimmed(send.Stamp, send.Message)
		if err = cmp.Or(err, p.check(send, class)); err != nil {
			p.fail(err)
			break
		}
		if p.Meter != nil {
			p.Meter.Sent(send)
		}
		if !slices.Contains(send.To, p.Self) {
			if p.recycler != nil {
				p.recycler.Recycle(send.Message)
			}
			send.Message = nil
		}
		p.sends = append(p.sends, outgoing{send, class, payload})
	}
	clear(p.outbox.Sends)
	p.outbox.Sends = p.outbox.Sends[:0]
	return p.sends[earlier:]
}

func (p *Peer) dispatch(now time.Duration) {
	p.encode()
	for i := range p.sends {
		send := &p.sends[i]
		if send.Hold && (p.Hold > 0 || p.inRounds()) {
			p.stats.Held++
		}
		switch {
		case p.gate.catch(now, send):
		case send.Hold && !p.inRounds():
			// With no hold it still waits for the step's end. Its batch would else run during the work, and be a hold.
			p.held.add(now+p.Hold, send)
		default:
			p.transmit(now, send)
		}
	}
	clear(p.sends)
	p.sends = p.sends[:0]
}

func (p *Peer) transmit(now time.Duration, send *outgoing) {
	if send.Stamp.Repeat {
		p.stats.Repeats[send.class] += uint64(len(send.To))
	} else {
		p.stats.Messages[send.class] += uint64(len(send.To))
	}
	for _, to := range send.To {
		if to == p.Self {
			p.loopback = append(p.loopback, node.Inbound{From: to, Stamp: send.Stamp, Message: send.Message})
		} else {
			p.gossip.Send(now, to, send.Route, send.class, send.payload)
		}
	}
}
