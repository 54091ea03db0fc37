package agent

import (
	"sync"

	"github.com/stealthdust/testbed/internal/live/transport"
	"github.com/stealthdust/testbed/internal/network/peer"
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

// A meter carries the counters of one trial's network over to the next.
type meter struct {
	mu      sync.Mutex
	past    Totals
	network *transport.Network
}

func (m *meter) begin(network *transport.Network, nodes int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.network, m.past.Nodes = network, nodes
	m.past.Trials++
}

func (m *meter) end() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.past = m.read()
	m.network, m.past.Nodes = nil, 0
}

func (m *meter) read() Totals {
	totals := m.past
	if m.network != nil {
		stats, health := m.network.Stats()
		totals.Stats.Add(stats)
		totals.Health.Add(health)
	}
	return totals
}
