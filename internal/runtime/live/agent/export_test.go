package agent

import (
	"sync/atomic"
	"time"
)

// StallGenerator freezes the load generator of a configured trial for d, when it first looks at its schedule.
func (a *Agent) StallGenerator(d time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	g := a.trial.generator
	g.mu.Lock()
	defer g.mu.Unlock()
	now, readings := g.now, new(atomic.Int64)
	g.now = func() time.Duration {
		if readings.Add(1) == 2 { // The first starts the schedule.
			time.Sleep(d)
		}
		return now()
	}
}

// Name returns the name that the agent gives in a roll call.
func (a *Agent) Name() string { return a.name() }
