package peer

import (
	"time"

	"github.com/stealthdust/testbed/internal/network/fifo"
	"github.com/stealthdust/testbed/pkg/node"
)

// A holding is the messages on hold, by the time at which each is due. All wait equally long, so a new one is hardly
// ever due before another. The zero value is empty.
type holding struct {
	fifo.Queue[heldSend]
	// first is when the first is due.
	first time.Duration
}

type heldSend struct {
	due time.Duration
	outgoing
}

func (h *holding) add(due time.Duration, send *outgoing) {
	if h.Len() == 0 || due < h.first {
		h.first = due
	}
	h.Push(heldSend{due, *send})
	for place := h.End() - 1; place != h.Front() && h.At(place-1).due > due; place-- {
		*h.At(place - 1), *h.At(place) = *h.At(place), *h.At(place - 1)
	}
}

func (h *holding) wake() time.Duration {
	if h.Len() == 0 {
		return node.Never
	}
	return h.first
}

// take removes the first message. There must be one.
func (h *holding) take() heldSend {
	const keptSends = 16
	send := h.Pop()
	if h.Len() > 0 {
		h.first = h.At(h.Front()).due
	} else {
		h.Reset(keptSends)
	}
	return send
}
