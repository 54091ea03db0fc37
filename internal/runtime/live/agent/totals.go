package agent

import (
	"maps"
	"sync"

	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Totals is what an agent has done since it started. No count ever falls.
type Totals struct {
	// Nodes is how many it hosts at the moment.
	Nodes               int
	Trials, Disconnects uint64
	Stats               peer.Stats
	Health              measure.Health
	// Traffic holds that of each operation, by its name, since the classes of Stats mean other ones in each workload.
	Traffic map[experiment.Op]Traffic
}

// Traffic is what has been sent for one kind of operation.
type Traffic struct{ Bytes, Messages, Repeats uint64 }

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
	// trial is nil between two, and while the agent has no node.
	trial *trial
}

func (m *meter) begin(t *trial, nodes int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.past.Nodes, m.past.Trials = nodes, m.past.Trials+1; nodes > 0 {
		m.trial = t
	}
}

func (m *meter) end() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.past = m.read()
	m.trial, m.past.Nodes = nil, 0
}

func (m *meter) read() Totals {
	totals := m.past
	if m.trial == nil {
		return totals
	}
	counts := m.trial.counts()
	totals.Stats.Add(counts.Stats)
	totals.Health.Add(counts.Health)
	totals.Traffic = map[experiment.Op]Traffic{}
	maps.Copy(totals.Traffic, m.past.Traffic)
	for class, op := range m.trial.system.Protocol.Workload.Operations {
		past, now := m.past.Traffic[op.Name], &counts.Stats
		totals.Traffic[op.Name] = Traffic{past.Bytes + now.Bytes[class], past.Messages + now.Messages[class], past.Repeats + now.Repeats[class]}
	}
	return totals
}
