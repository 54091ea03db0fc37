package lockstep

import (
	"sync"
	"time"
)

// maxWaitingBytes bounds the frames that wait for a member's next window. Any beyond it go missing, which spoils the trial.
const maxWaitingBytes = 1 << 30

// stampedFrameOverheadBytes is about what a waiting frame takes beyond its content.
const stampedFrameOverheadBytes = 128

// A mailbox holds the frames that have come through NATS, until a window takes them.
type mailbox struct {
	news chan struct{}

	mu            sync.Mutex
	stampedFrames []stampedFrame
	bytes         int

	// early holds those that were sent in the window that is running, and taken counts all others so far.
	early []stampedFrame
	taken uint64
}

func (b *mailbox) put(l stampedFrame) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.bytes += len(l.Bytes) + stampedFrameOverheadBytes; b.bytes <= maxWaitingBytes {
		b.stampedFrames = append(b.stampedFrames, l)
	}
	select {
	case b.news <- struct{}{}:
	default:
	}
}

func (b *mailbox) empty() []stampedFrame {
	b.mu.Lock()
	defer b.mu.Unlock()
	stampedFrames := b.stampedFrames
	b.stampedFrames, b.bytes = nil, 0
	return stampedFrames
}

// collect hands over the frames that a grant counts on. It returns how many are missing, once none of them has come for
// as long as timeout, or stop is closed.
func (b *mailbox) collect(g grant, timeout time.Duration, stop <-chan struct{}, take func(stampedFrame)) (missing uint64) {
	stampedFrames := append(b.early, b.empty()...) //nolint:gocritic // b.early starts over.
	b.early = nil
	for giveUp := time.Now().Add(timeout); ; stampedFrames = b.empty() {
		before := b.taken
		for _, l := range stampedFrames {
			if l.window >= g.window {
				b.early = append(b.early, l)
				continue
			}
			b.taken++
			take(l)
		}
		if b.taken >= g.frames {
			return 0
		}
		if b.taken > before {
			giveUp = time.Now().Add(timeout)
		}
		select {
		case <-b.news:
		case <-stop:
			return g.frames - b.taken
		case <-time.After(time.Until(giveUp)):
			return g.frames - b.taken
		}
	}
}
