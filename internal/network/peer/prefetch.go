package peer

import (
	"unsafe"

	"github.com/stealthdust/testbed/internal/host/prefetch"
	"github.com/stealthdust/testbed/internal/network/gossip"
)

// Prefetch has the processor load the node's network stack. Depth 0 is the Peer itself, and each further one needs the one before.
// waking is true if the next call is a Tick.
func (p *Peer) Prefetch(depth int, waking bool) {
	switch {
	case depth == 0:
		prefetch.Until(p, unsafe.Offsetof(p.stats)+unsafe.Offsetof(p.stats.Repeats))
	case p == nil:
	case depth == 1:
		if p.gossip.Prefetch(); waking && p.held.Len() > 0 {
			prefetch.Value(p.held.At(p.held.Front()))
		}
	default:
		sending := waking && p.held.Len() > 0
		if p.gossip.PrefetchOutbox(sending); sending {
			first := p.held.At(p.held.Front())
			prefetch.Slice(first.To)
			prefetch.Slice(first.payload.Data)
		}
	}
}

// FrameDepths is the number of those of PrefetchFrame.
const FrameDepths = gossip.FrameDepths + 2

// PrefetchFrame does the same for a frame that waits for the node.
func (p *Peer) PrefetchFrame(frame *gossip.IdealFrame, depth int) {
	if depth < gossip.FrameDepths {
		frame.Prefetch(depth)
	} else {
		p.gossip.PrefetchCopies(frame, depth-gossip.FrameDepths)
	}
}
