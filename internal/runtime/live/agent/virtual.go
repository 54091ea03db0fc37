package agent

import (
	"errors"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/lockstep"
	"github.com/stealthdust/testbed/internal/runtime/virtual"
)

// longestAdvance is how long the clock runs before the orchestrator hears of it.
const longestAdvance = 500 * time.Millisecond

// join runs a trial's nodes on the virtual clock. The load generator also keeps that clock.
func (a *Agent) join(t *trial, given *control.Setup, slots []*slot) (err error) {
	config := lockstep.Config{Conn: a.conn, Subjects: a.config.Subjects, System: t.system, Hosts: a.hosts, Timeout: given.Timeout}
	nodes := lockstep.Nodes{First: slots[0].id, Log: &t.log, Ended: a.onSample(t)}
	for _, s := range slots {
		r := t.hostedNodes[s.id]
		nodes.HostedNodes, nodes.Conns = append(nodes.HostedNodes, virtual.HostedNode{Incarnations: r.incarnations, Disk: r}), append(nodes.Conns, s.conn)
	}
	if t.member, err = lockstep.Join(config, nodes); err == nil && a.config.Role == control.Loadgen {
		t.coordinator, err = lockstep.NewCoordinator(config, given.Window)
	}
	return err
}

func (a *Agent) advance(course control.AdvanceRequest) (lockstep.Progress, error) {
	if err := a.check(course.Session); err != nil {
		return lockstep.Progress{}, err
	}
	if a.trial.coordinator == nil {
		return lockstep.Progress{}, errors.New("the agent keeps no virtual clock")
	}
	return a.trial.coordinator.Advance(course.Goal, longestAdvance)
}
