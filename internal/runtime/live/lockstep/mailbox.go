package lockstep

import (
	"sync"
	"time"
)

// maxWaitingBytes bounds the frames that wait for a member's next window. Any beyond it go missing, which spoils the trial.
const maxWaitingBytes = 1 << 30

// letterOverheadBytes is about what a waiting frame takes beyond its content.
const letterOverheadBytes = 128

// A mailbox holds the frames that have come through NATS, until a window takes them.
type mailbox struct {
	news chan struct{}

	mu      sync.Mutex
	letters []letter
	bytes   int

	// early holds those that were sent in the window that is running, and taken counts all others so far.
	early []letter
	taken uint64
}

func (b *mailbox) put(l letter) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.bytes += len(l.Bytes) + letterOverheadBytes; b.bytes <= maxWaitingBytes {
		b.letters = append(b.letters, l)
	}
	select {
	case b.news <- struct{}{}:
	default:
	}
}

func (b *mailbox) empty() []letter {
	b.mu.Lock()
	defer b.mu.Unlock()
	letters := b.letters
	b.letters, b.bytes = nil, 0
	return letters
}

// collect hands over the frames that a grant counts on. It returns how many are missing, once none of them has come for
// as long as patience, or stop is closed.
func (b *mailbox) collect(g grant, patience time.Duration, stop <-chan struct{}, take func(letter)) (missing uint64) {
	letters := append(b.early, b.empty()...) //nolint:gocritic // b.early starts over.
	b.early = nil
	for giveUp := time.Now().Add(patience); ; letters = b.empty() {
		before := b.taken
		for _, l := range letters {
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
			giveUp = time.Now().Add(patience)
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
