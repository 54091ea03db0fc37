package gossip

import (
	"unsafe"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/host/prefetch"
)

// Prefetch has the processor load the layer, without what only pieces need.
func (l *Layer) Prefetch() { prefetch.Until(l, unsafe.Offsetof(l.serial)) }

// PrefetchOutbox follows Prefetch. It also loads the randomness of hidden messages, if some are to be sent.
func (l *Layer) PrefetchOutbox(sending bool) {
	l.outbox.entries.Prefetch()
	if l.outbox.parcels.Prefetch(); sending {
		prefetch.Value(l.source)
	}
}

// FrameDepths is the number of those of IdealFrame.Prefetch.
const FrameDepths = 3

// Prefetch has the processor load a frame, which may be nil. Depth 0 is the IdealFrame itself, 1 its items or the data of a
// lone one, and 2 all data. Each needs the one before.
func (f *IdealFrame) Prefetch(depth int) {
	switch {
	case f == nil:
	case depth == 0:
		prefetch.Value(f)
	case depth == 1 && len(f.parcels) > 1:
		prefetch.Slice(f.parcels)
	default:
		for i := range f.parcels {
			prefetch.Slice(f.parcels[i].data.Data)
		}
	}
}

// PrefetchCopies has the processor load what tells whether the hidden messages of a frame have come before. It needs the
// frame's data, and depth 1 needs depth 0 before it.
func (l *Layer) PrefetchCopies(f *IdealFrame, depth int) {
	for i := 0; f != nil && l.arrived != nil && i < len(f.parcels); i++ {
		if p := &f.parcels[i]; p.kind == kindOnion && p.left == 0 {
			l.arrived.prefetch((*digest.Sum)(p.data.Data), depth)
		}
	}
}
