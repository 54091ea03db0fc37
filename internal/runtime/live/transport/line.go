package transport

import (
	"sync"
	"time"

	"github.com/stealthdust/testbed/pkg/node"
)

// maxInFlightBytes bounds the frames that one process holds back for their links' delay, and those that it has intercepted.
const maxInFlightBytes = 512 << 20

// A line holds frames for their link's delay. It stands for the network and not for a node, so it has
// its own goroutine: a frame under way does not wait for its sender to finish computing.
type line struct {
	network *Network
	wake    chan struct{}

	mu     sync.Mutex
	frames node.Timers[flight]
	bytes  int
}

// A flight is a message on its way to the broker.
type flight struct {
	from           *Port
	subject, reply string
	data           []byte
	due            time.Duration
}

// size is what f counts as. Any peer can ask for echoes, which hold next to nothing.
func (f *flight) size() int { return max(len(f.data), frameOverheadBytes) }

func (l *line) add(f flight) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.bytes+f.size() > maxInFlightBytes {
		l.network.drops.Add(1)
		return
	}
	if f.due < l.frames.Wake() {
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
	l.bytes += f.size()
	l.frames.Add(f.due, f)
}

func (l *line) run(stop <-chan struct{}) {
	timer := time.NewTimer(node.Never)
	defer timer.Stop()
	for {
		select {
		case <-stop:
			return
		case <-l.wake:
		case <-timer.C:
		}
		timer.Reset(l.release() - l.network.Now())
	}
}

// release publishes the frames that are due, and returns when the next one is.
func (l *line) release() time.Duration {
	for {
		now := l.network.Now()
		l.mu.Lock()
		f, ok := l.frames.Due(now)
		if ok {
			l.bytes -= f.size()
		}
		next := l.frames.Wake()
		l.mu.Unlock()
		if !ok {
			return next
		}
		l.network.delayed.Add(1)
		l.network.late.Add(int64(now - f.due))
		l.network.publish(f)
	}
}
