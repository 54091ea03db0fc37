package peer

import (
	"time"

	"github.com/stealthdust/testbed/internal/message"
	"github.com/stealthdust/testbed/internal/node"
	"github.com/stealthdust/testbed/internal/payment"
)

const (
	// maxFrameYield is the bytes that a node sends for one frame before it drops the rest of it. A request of 40 bytes
	// can ask for 16 MiB, and a frame holds thousands.
	maxFrameYield = 256 << 20
	// maxHeld is how many messages one sender can have put on hold in the time of one hold. Twice as many may be waiting.
	maxHeld = 1 << 16
)

// A ration bounds what others can have a node queue. It decides before the machine sees a message, so it tells
// nothing of what the answer would have been.
type ration struct {
	// yield is the bytes of this frame's first sends, of which weighed is the number.
	yield, weighed int

	held  map[node.ID]int
	since time.Duration
}

// begin starts a frame.
func (r *ration) begin(now, hold time.Duration) {
	r.yield, r.weighed = 0, 0
	if now-r.since >= hold {
		r.since = now
		clear(r.held)
	}
}

// admits reports whether the frame's next message may be handled, given the sends of those before it.
func (r *ration) admits(from node.ID, sends []payment.Send) bool {
	for _, send := range sends[r.weighed:] {
		r.yield += len(send.To) * len(message.Encode(send.Stamp, send.Message))
	}
	r.weighed = len(sends)
	return r.yield < maxFrameYield && r.held[from] < maxHeld
}

// charge takes the sends once that message is handled.
func (r *ration) charge(from node.ID, sends []payment.Send) {
	for _, send := range sends[r.weighed:] {
		if !send.Hold {
			continue
		}
		if r.held == nil {
			r.held = map[node.ID]int{}
		}
		r.held[from]++
	}
}
