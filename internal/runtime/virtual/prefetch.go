package virtual

import (
	"github.com/stealthdust/testbed/internal/host/prefetch"
	"github.com/stealthdust/testbed/internal/network/fifo"
	"github.com/stealthdust/testbed/internal/network/peer"
)

// prefetch has the processor load what the coming events need. That takes one round for each pointer on the way to it, so
// the nearer an event is, the deeper its round goes.
func (e *Engine) prefetch(coming []event) {
	const rounds, farAhead = 4, 12
	if len(coming) > farAhead {
		prefetch.Value(&coming[farAhead])
	}
	for round := max(0, rounds-len(coming)); round < rounds; round++ {
		next := &coming[rounds-round-1]
		if next.call != nil {
			continue
		}
		h := e.host(next.to)
		if next.frame.Ideal.Prefetch(round); round == 0 {
			prefetch.Value(h)
			continue
		}
		if h.peer.Prefetch(round-1, !next.arrives); h.inbox.Len() == 0 {
			continue
		}
		if round == 1 {
			h.inbox.Prefetch()
		} else if !next.arrives {
			h.inbox.At(h.inbox.Front()).frame.Ideal.Prefetch(round - 2)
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
