package transport

import (
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/network/link"
)

// receiveQueue is what waits for one node. It notes when each message came, whether or not the node is in a step.
type receiveQueue struct {
	news chan struct{}

	mu       sync.Mutex
	downlink link.Pipe
	waiting  []delivery
	bytes    int
}

// A delivery is a message with the times at which its first bit and its last reach the node.
type delivery struct {
	*nats.Msg
	since, whole time.Duration
}

func (d *delivery) size() int { return max(len(d.Data), frameOverheadBytes) }

// put reports false if more than limit would then be waiting.
func (m *receiveQueue) put(now time.Duration, msg *nats.Msg, limit int) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	d := delivery{Msg: msg, since: now}
	if m.bytes+d.size() > limit {
		return false
	}
	if msg.Reply == "" { // Pings and echoes take no bandwidth.
		_, d.whole = m.downlink.Pass(now, len(msg.Data))
	}
	m.waiting, m.bytes = append(m.waiting, d), m.bytes+d.size()
	select {
	case m.news <- struct{}{}:
	default:
	}
	return true
}

func (m *receiveQueue) take() (d delivery, ok bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if len(m.waiting) == 0 {
		return d, false
	}
	d, m.waiting[0] = m.waiting[0], delivery{}
	m.waiting, m.bytes = m.waiting[1:], m.bytes-d.size()
	return d, true
}
