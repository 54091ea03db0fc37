package agent

import (
	"sync"

	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
)

// Totals is what an agent has done since it started. No count ever falls.
type Totals struct {
	// Nodes is how many it hosts at the moment.
	Nodes               int
	Trials, Disconnects uint64
	Stats               peer.Stats
	Health              transport.Health
}

// Totals returns at once, even while the agent sets a trial up.
func (a *Agent) Totals() Totals {
	a.meter.mu.Lock()
	defer a.meter.mu.Unlock()
	totals := a.meter.read()
	totals.Disconnects = a.dialer.Disconnects()
	return totals
}

// A meter carries the counters of one trial over to the next.
type meter struct {
	mu   sync.Mutex
	past Totals
	// counts is nil between two trials.
	counts func() transport.Counts
}

func (m *meter) begin(counts func() transport.Counts, nodes int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.counts, m.past.Nodes = counts, nodes
	m.past.Trials++
}

func (m *meter) end() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.past = m.read()
	m.counts, m.past.Nodes = nil, 0
}

func (m *meter) read() Totals {
	totals := m.past
	if m.counts != nil {
		counts := m.counts()
		totals.Stats.Add(counts.Stats)
		totals.Health.Add(counts.Health)
	}
	return totals
}
