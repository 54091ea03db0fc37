// Package gossip turns messages into frames and back. A Layer is a state machine: it is told the time,
// takes its randomness as a parameter, and leaves the carrying of frames to its caller.
//
//	Send -> onion, if hidden -> pieces, if long -> batch -> padded, sealed frame -> Flush
//	Receive -> items -> joined pieces -> deliver, or peel an onion and batch it for the next node
//
// Frames may be lost, repeated and reordered, and so may messages. Nothing that arrives can cause a
// panic or fill a table without bound. docs/gossip.md has the formats, the limits, and what an observer
// or a relay still learns.
package gossip

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/network/fifo"
	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

// Cipher is the cryptography of one node. *seal.Cipher is the real one, and documents the methods.
// Any other must make boxes of the same sizes.
type Cipher interface {
	SealLink(to node.ID, purpose seal.Purpose, box []byte)
	OpenLink(from node.ID, purpose seal.Purpose, box []byte) (plaintext []byte, ok bool)
	SealPublic(dst []byte, to node.ID, tag uint8, plaintext []byte, rng *rand.ChaCha8) []byte
	OpenPublic(tag uint8, box []byte) (plaintext []byte, ok bool)
}

const (
	// Cover is the class of cover traffic, which follows those of a workload's operations.
	Cover node.Class = 3
	// Classes is the number of all.
	Classes = Cover + 1
)

// Stats counts what a Layer has done since New.
type Stats struct {
	// Frames counts emitted frames.
	Frames uint64
	// Bytes sums to the length of all emitted frames. A frame's header and padding are split among the
	// classes of its items in proportion. A relay cannot see a class and charges the first, which is
	// right as long as only that operation hides its messages.
	Bytes [Classes]uint64
	// Copies counts the paths of hidden messages beyond the first.
	Copies [Classes]uint64
	// Relayed counts the onions that this node forwarded.
	Relayed uint64
	// Refused counts frames and items that were forged or malformed, unfinished messages dropped for
	// want of room, and messages sent to no peer. Repeats and copies are not refusals.
	Refused uint64
	// Oversize counts the messages that Send dropped as longer than MaxMessageBytes.
	Oversize uint64
	// Shed counts the onions that ReceiveStale dropped.
	Shed uint64
}

// A Layer is one node's end of all its links. It is not safe for concurrent use, and the times that it
// is told must not decrease.
type Layer struct {
	cfg    Config
	cipher Cipher
	source *rand.ChaCha8
	rng    rand.Rand // draws from source
	stats  Stats

	outbox  outbox
	arrived *recent // is nil until a hidden message has come
	cover   cover
	tap     func(Observation)
	// stale is true during ReceiveStale.
	stale bool

	serial uint32 // of the last message that was cut into pieces
	joiner joiner
}

// New returns a Layer whose clock stands at cfg.Start. The cipher must be that of cfg.Self and know all
// cfg.Nodes nodes. Paths and keys are drawn from rng, so its seed is a secret of the node.
func New(cfg Config, cipher Cipher, rng *rand.ChaCha8) (*Layer, error) {
	if err := cfg.Check(); err != nil {
		return nil, err
	}
	if cipher == nil || rng == nil {
		return nil, errors.New("gossip: a layer needs a cipher and a source of randomness")
	}
	l := &Layer{
		cfg:    cfg,
		cipher: cipher,
		source: rng,
		rng:    *rand.New(rng),
		outbox: outbox{wait: cfg.Batch, room: cfg.frameRoom(), kept: fifo.Share(cfg.Nodes), wake: node.Never},
		serial: cfg.Restarts << 24, // so that pieces from before a crash join none of the new ones
		joiner: newJoiner(senderQuotaBytes, totalQuotaBytes),
	}
	l.startCover()
	return l, nil
}

// Send queues payload for another node. It keeps payload, so the caller
// must not change it, but may send it to many. A message for Self or for an unknown node is Refused.
func (l *Layer) Send(now time.Duration, to node.ID, route node.Route, class node.Class, payload padded.Bytes) {
	switch {
	case !l.cfg.isPeer(to):
		l.stats.Refused++
	case payload.Len > MaxMessageBytes:
		l.stats.Oversize++
	case route != node.Direct && l.cfg.Hops > 0:
		l.sendHidden(now, to, route, class, payload)
	case route == node.Anonymous:
		l.enqueue(now, to, &parcel{kind: kindAnonymous, class: class, data: payload})
	default:
		l.enqueue(now, to, &parcel{kind: kindDirect, class: class, data: payload})
	}
}

// A Deliver takes a message that has arrived, and may call Send. The payload stays valid for ever, though it keeps its frame
// in memory. On a real link it has all its zeros, and is the node's own. On an ideal one other nodes may have the same Data.
type Deliver func(from node.ID, payload padded.Bytes)

// Receive takes over frame, delivers the messages in it that are for this node, and queues those that
// it relays.
func (l *Layer) Receive(now time.Duration, frame Frame, deliver Deliver) {
	if f := frame.Ideal; f != nil {
		l.cfg.Ideal.Link(seal.Frame, frame.Len()-idBytes)
		for i := range f.parcels {
			if !l.receiveItem(now, f.from, &f.parcels[i], deliver) {
				l.stats.Refused++
			}
		}
		return
	}
	from, body, ok := l.openFrame(frame.Bytes)
	for ok && len(body) > 0 && kind(body[0]) != kindPadding {
		var it item
		if it, body, ok = cutItem(body); ok && !l.receiveItem(now, from, new(parcelOf(it)), deliver) {
			l.stats.Refused++
		}
	}
	if !ok {
		l.stats.Refused++
	}
}

// ReceiveStale is Receive for a frame that is too old for the operation that hides its messages, so it opens no onion.
func (l *Layer) ReceiveStale(now time.Duration, frame Frame, deliver Deliver) {
	l.stale = true
	l.Receive(now, frame, deliver)
	l.stale = false
}

// receiveItem reports whether an honest node could have sent it.
func (l *Layer) receiveItem(now time.Duration, from node.ID, p *parcel, deliver Deliver) bool {
	switch p.kind {
	case kindDirect:
		return deliverPayload(from, p.data, deliver)
	case kindAnonymous:
		if l.tap != nil {
			payload := p.data.Expand()
			l.tap(Observation{From: from, Next: l.cfg.Self, Key: digest.Of("sighting", payload), Payload: payload})
		}
		return l.cfg.Hops == 0 && deliverPayload(node.Nobody, p.data, deliver)
	case kindOnion:
		if l.stale {
			l.stats.Shed++
			return true
		}
		return l.cfg.Hops > 0 && l.receiveOnion(now, from, p, deliver)
	case kindPiece:
		return l.receivePiece(now, from, p, deliver)
	default:
		return p.kind == kindCover
	}
}

func deliverPayload(from node.ID, payload padded.Bytes, deliver Deliver) bool {
	if payload.Len > MaxMessageBytes {
		return false
	}
	deliver(from, payload)
	return true
}

// Flush emits every frame that is due. Call it after Send and Receive, and at Wake. The frames are the
// caller's to keep.
func (l *Layer) Flush(now time.Duration, emit func(to node.ID, frame Frame)) {
	if !l.outbox.due(now) {
		return
	}
	var frame Frame
	for parcels := make([]parcel, 0, fewEntries); l.outbox.due(now); {
		var to node.ID
		to, parcels = l.outbox.takeDue(parcels[:0])
		frame = l.buildFrame(to, parcels, frame)
		emit(to, frame)
	}
}

// Wake returns the time at which Flush next has work, or node.Never.
func (l *Layer) Wake() time.Duration { return l.outbox.wake }

// Pending reports whether anything waits for Flush.
func (l *Layer) Pending() bool { return l.Wake() != node.Never }

// An Observation is what a node can learn of a hidden message that reaches it.
type Observation struct {
	// From is the other end of the link that it came by. Next is where it goes, or the destination itself.
	From, Next node.ID
	// Left counts the relays that it had yet to pass, with this one.
	Left int
	// Key tells it from other messages, and is the same on every path. Only a last relay and the destination know it.
	Key digest.Sum
	// Payload is known to the destination, and is given with the first copy.
	Payload []byte
}

// Tap has tell called with each observation, for an adversary that has the node. A nil one ends that.
func (l *Layer) Tap(tell func(Observation)) { l.tap = tell }

// Stats returns the counts so far.
func (l *Layer) Stats() Stats { return l.stats }
