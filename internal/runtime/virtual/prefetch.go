package virtual

import (
	"unsafe"

	"github.com/stealthdust/testbed/internal/host/prefetch"
	"github.com/stealthdust/testbed/internal/network/fifo"
	"github.com/stealthdust/testbed/internal/network/peer"
)

// prefetch has the processor load what the coming events need. That takes one round for each pointer on the way to it, so
// the nearer an event is, the deeper its round goes.
func (e *Engine) prefetch(coming []event) {
	const rounds, apart, farAhead = 4, 2, 16
	if len(coming) > farAhead {
		prefetch.Value(&coming[farAhead])
	}
	for round := max(0, rounds-len(coming)/apart); round < rounds; round++ {
		next := &coming[(rounds-round)*apart-1]
		if next.call != nil {
			continue
		}
		h := e.host(next.to)
		if round == 0 {
			prefetch.Until(h, unsafe.Offsetof(h.commands))
			continue
		}
		frame := next.frame.Ideal
		if h.inbox.Len() > 0 || next.arrives && h.cpu.free > e.now {
			if round == 1 {
				h.inbox.Prefetch()
			}
			if next.arrives { // The frame will only join the inbox.
				continue
			}
			if round > 1 {
				frame = h.inbox.At(h.inbox.Front()).frame.Ideal
			}
		}
		h.peer.Prefetch(round-1, !next.arrives)
		if round > 1 {
			frame.Prefetch(round - 2)
		}
	}
}

// prefetchInbox does the same for the frames that wait at a busy node.
func (h *host) prefetchInbox() {
	if h.inbox.Len() <= 2*peer.FrameDepths {
		return
	}
	prefetch.Value(h.inbox.At(h.inbox.Front() + 2*peer.FrameDepths))
	for depth := range peer.FrameDepths {
		h.peer.PrefetchFrame(h.inbox.At(h.inbox.Front()+fifo.Place(peer.FrameDepths-1-depth)).frame.Ideal, depth)
	}
}
