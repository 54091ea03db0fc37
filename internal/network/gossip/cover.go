package gossip

import (
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

// coverBurst is the most dummy items that one Flush makes up for. After a longer stall the rest are
// left out.
const coverBurst = 64

// cover is the schedule of a node's dummy items: a Poisson process.
type cover struct {
	next time.Duration
	data []byte // zeros, shared by all items
}

func (l *Layer) startCover() {
	l.cover.next = node.Never
	if l.cfg.Cover > 0 && l.cfg.isValidator(l.cfg.Self) {
		l.cover.data = make([]byte, l.cfg.hiddenBytes(l.cfg.CoverBytes))
		l.scheduleCover(l.cfg.Start)
	}
}

func (l *Layer) sendCover(now time.Duration) {
	for sent := 0; l.cover.next <= now && l.cover.next != node.Never; sent++ {
		if sent == coverBurst {
			l.scheduleCover(now)
			return
		}
		to := node.ID(l.rng.IntN(l.cfg.Nodes - 1))
		if to >= l.cfg.Self {
			to++
		}
		l.enqueue(now, to, item{kind: kindCover, class: Cover, data: l.cover.data})
		// Counting from the scheduled time keeps the rate when Flush comes late.
		l.scheduleCover(l.cover.next)
	}
}

func (l *Layer) scheduleCover(after time.Duration) {
	gap := l.rng.ExpFloat64() / l.cfg.Cover * float64(time.Second)
	if gap >= float64(node.Never-after)/2 { // Halved, so that no rounding lets the sum overflow.
		l.cover.next = node.Never
		return
	}
	l.cover.next = after + 1 + time.Duration(gap)
}
