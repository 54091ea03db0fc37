// Package peer stacks a payment machine on a gossip layer. The result is what a runtime drives: frames,
// commands and the time go in, and frames and events come out.
//
// A runtime calls one method at a time. It passes the time at which the call begins, lets the output
// take effect when the call ends, and calls Tick as soon as Wake has passed.
package peer

import (
	"errors"
	"time"

	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/payment/message"
	payment "github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Node is a Peer, or something that an adversary puts in its place.
type Node interface {
	// Receive takes over a frame, which has waited so long since it reached the node.
	Receive(now, waited time.Duration, frame []byte, out *Output)
	Do(now time.Duration, command payment.Command, out *Output) error
	Tick(now time.Duration, out *Output)
	// Wake returns when Tick is next needed, or node.Never.
	Wake() time.Duration
	Stats() Stats
}

// ErrNotClient is what Do returns for a node that takes no commands.
var ErrNotClient = errors.New("the node is not a client")

// Output collects what calls produce, until the runtime empties it.
type Output struct {
	Frames []Frame
	Events []payment.Event
	// Commit is to be stored atomically. The runtime then calls Peer.Committed, and gets no other before that.
	Commit []payment.Stored
}

// A Frame is sealed bytes for one node.
type Frame struct {
	To    node.ID
	Bytes []byte
}

// A Peer is an honest node's network stack around a payment machine.
type Peer struct {
	self    node.ID
	machine payment.Machine
	gossip  *gossip.Layer
	hold    time.Duration
	// stale is the wait after which a frame's payments are shed.
	stale time.Duration

	outbox payment.Outbox
	// sends holds those of the current call that have yet to be dispatched.
	sends []outgoing
	gate  gate
	held  node.Timers[outgoing]
	// loopback holds the messages to self that the current call has yet to handle.
	loopback []payment.Inbound
	// worked is true after a frame was handled with messages on hold. A call cannot know when it ends, so
	// Wake asks for a Tick at once, which sees whether the work ran past their time.
	worked bool
	ration ration
	stats  Stats
}

// An outgoing is a send with its message encoded.
type outgoing struct {
	payment.Send
	payload []byte
}

// New returns the node self. hold is the wait of the messages that ask for one.
func New(self node.ID, machine payment.Machine, layer *gossip.Layer, hold time.Duration) *Peer {
	return &Peer{self: self, machine: machine, gossip: layer, hold: hold, stale: node.Never, ration: newRation()}
}

// ShedAfter has the node drop the messages of payments that have waited for as long as a payment may take.
func (p *Peer) ShedAfter(deadline time.Duration) { p.stale = deadline }

// Receive implements Node.
func (p *Peer) Receive(now, waited time.Duration, frame []byte, out *Output) {
	p.stats.BytesIn += uint64(len(frame))
	p.ration.begin(now, p.hold)
	stale, receive := waited >= p.stale, p.gossip.Receive
	if stale {
		receive = p.gossip.ReceiveStale
	}
	receive(now, frame, func(from node.ID, payload []byte) {
		stamp, m, err := message.Decode(payload)
		if err != nil || !p.ration.admits(from) {
			p.stats.Refused++
			return
		}
		if _, verdict := m.(message.ToBuyer); stale && m.Class() == node.Pay && !verdict { // A buyer needs those to settle.
			p.stats.Shed++
			return
		}
		p.stats.Received++
		p.machine.Handle(now, payment.Inbound{From: from, Stamp: stamp, Message: m, Waited: waited}, &p.outbox)
		p.ration.charge(from, p.encode(), p.gate.committing)
	})
	p.finish(now, out)
	p.worked = p.held.Len() > 0
}

// Do implements Node.
func (p *Peer) Do(now time.Duration, command payment.Command, out *Output) error {
	client, ok := p.machine.(payment.Commandable)
	if !ok {
		return ErrNotClient
	}
	err := client.Do(now, command, &p.outbox)
	p.finish(now, out)
	return err
}

// Tick implements Node.
func (p *Peer) Tick(now time.Duration, out *Output) {
	for send, ok := p.held.Due(now); ok; send, ok = p.held.Due(now) {
		if p.worked && p.hold > 0 {
			p.stats.Overruns++
		}
		p.transmit(now, send)
	}
	p.worked = false
	p.machine.Tick(now, &p.outbox)
	p.finish(now, out)
}

// Wake implements Node.
func (p *Peer) Wake() time.Duration {
	if p.worked {
		return 0
	}
	return min(p.machine.Wake(), p.held.Wake(), p.gossip.Wake())
}

// Pending reports whether a message is waiting for a commit, its hold or its batch.
func (p *Peer) Pending() bool { return p.gate.committing || p.held.Len() > 0 || p.gossip.Pending() }

// A Tapper is a machine that is told what its node can learn of each hidden message.
type Tapper interface {
	Sighted(gossip.Sighting)
}

// Install replaces the machine, as an adversary does that has the node's memory. The links stay as they are.
func (p *Peer) Install(machine payment.Machine) {
	p.machine = machine
	p.gossip.Tap(nil)
	if tapper, ok := machine.(Tapper); ok {
		p.gossip.Tap(tapper.Sighted)
	}
}

// finish sends what the machine has produced, and hands the machine its messages to itself.
func (p *Peer) finish(now time.Duration, out *Output) {
	p.dispatch(now)
	for ; len(p.loopback) > 0; p.loopback = p.loopback[1:] {
		p.machine.Handle(now, p.loopback[0], &p.outbox)
		p.dispatch(now)
	}
	p.commit(out)
	out.Events = append(out.Events, p.outbox.Events...)
	p.stats.Refused += uint64(p.outbox.Refused)
	p.loopback, p.outbox.Events, p.outbox.Refused = nil, nil, 0
	p.gossip.Flush(now, func(to node.ID, frame []byte) {
		out.Frames = append(out.Frames, Frame{To: to, Bytes: frame})
	})
}

// encode moves the outbox's sends to p.sends, and returns them.
func (p *Peer) encode() []outgoing {
	earlier := len(p.sends)
	for _, send := range p.outbox.Sends {
		p.sends = append(p.sends, outgoing{send, message.Encode(send.Stamp, send.Message)})
	}
	clear(p.outbox.Sends)
	p.outbox.Sends = p.outbox.Sends[:0]
	return p.sends[earlier:]
}

func (p *Peer) dispatch(now time.Duration) {
	p.encode()
	for _, send := range p.sends {
		if send.Hold && p.hold > 0 {
			p.stats.Held++
		}
		switch {
		case p.gate.catch(now, send):
		case send.Hold:
			// With no hold it still waits for the step's end. Its batch would else run during the work, and be a hold.
			p.held.Add(now+p.hold, send)
		default:
			p.transmit(now, send)
		}
	}
	clear(p.sends)
	p.sends = p.sends[:0]
}

func (p *Peer) transmit(now time.Duration, send outgoing) {
	class := send.Message.Class()
	if send.Stamp.Repeat {
		p.stats.Repeats[class] += uint64(len(send.To))
	} else {
		p.stats.Messages[class] += uint64(len(send.To))
	}
	for _, to := range send.To {
		if to == p.self {
			p.loopback = append(p.loopback, payment.Inbound{From: to, Stamp: send.Stamp, Message: send.Message})
		} else {
			p.gossip.Send(now, to, send.Route, class, send.payload)
		}
	}
}
