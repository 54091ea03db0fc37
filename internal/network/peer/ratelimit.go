package peer

import (
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

const (
	// maxYield is the bytes that a node sends for one frame before it drops the rest of it, and likewise for one
	// sender during one commit. A request of 40 bytes can ask for 16 MiB, and a frame holds thousands.
	maxYield = 256 << 20
	// maxHeld is how many messages one sender can have put on hold in the time of one hold. Twice as many may be waiting.
	maxHeld = 1 << 16
)

// A rateLimit bounds what others can have a node queue. It decides before the machine sees a message, so it tells
// nothing of what the answer would have been.
type rateLimit struct {
	// yield is the bytes that this frame has led to so far.
	yield int
	// gated holds each sender's yield during the commit under way, and held its count since the time since.
	gated, held tally
	since       time.Duration
}

// begin starts a frame.
func (r *rateLimit) begin(now, hold time.Duration) {
	r.yield = 0
	if now-r.since >= hold {
		r.since = now
		r.held.clear()
	}
}

// admits reports whether the frame's next message may be handled.
func (r *rateLimit) admits(from node.ID) bool {
	return r.yield < maxYield && r.gated.of(from) < maxYield && r.held.of(from) < maxHeld
}

// charge takes what that message has led to.
func (r *rateLimit) charge(from node.ID, sends []outgoing, committing bool) {
	for i := range sends {
		send := &sends[i]
		bytes := len(send.To) * send.payload.Len
		r.yield += bytes
		if committing {
			r.gated.add(from, bytes)
		}
		if send.Hold {
			r.held.add(from, 1)
		}
	}
}
