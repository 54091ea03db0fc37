package agent

import (
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/pkg/node"
)

// longestEchoCall bounds how long a slow link keeps the agent from its next call, which may be to stop.
const longestEchoCall = 200 * time.Millisecond

// echoes is what one round of them has measured.
type echoes struct {
	trips map[node.ID]time.Duration
	err   error
}

// echo begins a round unless one is under way. It returns nil until that has ended.
func (a *Agent) echo(links control.Links) (map[node.ID]time.Duration, error) {
	if err := a.check(links.Session); err != nil {
		return nil, err
	}
	t := a.trial
	port := t.ports[links.From]
	if a.config.Role != control.Loadgen || port == nil {
		return nil, fmt.Errorf("node %d is no client", links.From)
	}
	if t.echoes == nil {
		round := make(chan echoes, 1)
		t.echoes = round
		go func() {
			trips, err := port.RoundTrips(links.To)
			round <- echoes{trips, err}
		}()
	}
	select {
	case round := <-t.echoes:
		t.echoes = nil
		return round.trips, round.err
	case <-time.After(longestEchoCall):
		return nil, nil
	}
}
