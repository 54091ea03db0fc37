package gossip

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/network/padded"
	"github.com/stealthdust/testbed/pkg/node"
)

// cover is the schedule of a node's dummy frames: a Poisson process.
//
// A gap in it would show that the node was busy. So each dummy is a frame of its own, which is sealed Config.CoverLead
// before it is to leave, and the runtime sends it then whatever the node is doing.
type cover struct{ next time.Duration }

func (l *Layer) startCover() {
	l.cover.next = node.Never
	if l.cfg.Cover > 0 && l.cfg.isValidator(l.cfg.Self) {
		l.scheduleCover(l.cfg.Start + l.cfg.CoverLead)
	}
}

// Cover emits the dummy frames that are to leave within the lead, each with its time. Those whose time has passed are
// left out. Call it at CoverWake.
func (l *Layer) Cover(now time.Duration, emit func(to node.ID, frame Frame, leaves time.Duration)) {
	if l.cover.next < now {
		l.scheduleCover(now)
	}
	for l.CoverWake() <= now {
		to := node.ID(l.rng.IntN(l.cfg.Nodes - 1))
		if to >= l.cfg.Self {
			to++
		}
		dummy := parcel{kind: kindCover, class: Cover, data: padded.Bytes{Len: l.cfg.hiddenBytes(l.cfg.CoverBytes)}}
		for piece := range slices.Chunk(l.cut(&dummy), 1) {
			emit(to, l.buildFrame(to, piece, Frame{}), l.cover.next)
		}
		l.scheduleCover(l.cover.next)
	}
}

// CoverWake returns the time at which Cover next has work, or node.Never.
func (l *Layer) CoverWake() time.Duration {
	if l.cover.next == node.Never {
		return node.Never
	}
	return l.cover.next - l.cfg.CoverLead
}

func (l *Layer) scheduleCover(after time.Duration) {
	gap := l.rng.ExpFloat64() / l.cfg.Cover * float64(time.Second)
	if gap >= float64(node.Never-after)/2 { // Halved, so that no rounding lets the sum overflow.
		l.cover.next = node.Never
		return
	}
	l.cover.next = after + 1 + time.Duration(gap)
}
