package agent

import (
	"cmp"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/lockstep"
	"github.com/stealthdust/testbed/internal/runtime/live/store"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// The inboxes of an agent's nodes share a budget, and each gets at least enough for a burst.
const (
	inboxBudgetBytes = 512 << 20
	minInboxBytes    = 2 << 20
)

// A trial is an agent's part of one.
type trial struct {
	session digest.Sum
	// network runs the nodes on the real clock, or else member on the virtual one. The load generator keeps that with coordinator.
	network     *transport.Network
	member      *lockstep.Member
	coordinator *lockstep.Coordinator
	system      *setup.System
	// hosts holds the user of each node.
	hosts       []access.User
	ports       map[node.ID]*transport.Port
	hostedNodes map[node.ID]*hostedNode
	// plan is nil unless the trial has faults, and volatile is true if its stores lie in memory.
	plan     *fault.Plan
	volatile bool
	// generator is nil unless the agent is the first load generator of a load on the real clock.
	generator *generator
	// The first load generator has channels toOthers, and each of those has one toFirst.
	toOthers map[access.User]*control.Channel
	toFirst  *control.Channel
	log      setup.Log
	// echoes is nil unless a round of them is under way.
	echoes chan echoes
}

func (a *Agent) newTrial(config *control.Setup) (_ *trial, err error) {
	spec := &config.Spec
	slots, err := a.hosted(&spec.Trial.Params)
	if err != nil {
		return nil, err
	}
	t := &trial{
		session: spec.Session, ports: map[node.ID]*transport.Port{}, hostedNodes: map[node.ID]*hostedNode{}, toOthers: map[access.User]*control.Channel{},
	}
	defer func() {
		if err != nil {
			t.close()
		}
	}()
	if len(slots) > 0 {
		if err = a.populate(t, config, slots); err != nil {
			return nil, err
		}
	}
	if len(slots) > 0 && spec.Trial.Params.Clock == experiment.VirtualClock {
		err = a.join(t, config, slots)
	} else {
		err = a.attach(t, config, slots)
	}
	if err != nil {
		return nil, err
	}
	a.meter.begin(t, len(slots))
	return t, nil
}

// populate prepares the nodes of the slots, and connects them.
func (a *Agent) populate(t *trial, config *control.Setup, slots []*slot) (err error) {
	if err := a.learn(config.Members); err != nil {
		return err
	}
	if t.system, err = setup.New(&config.Spec, a.roster); err != nil {
		return err
	}
	t.hosts = a.hosts
	p := &config.Spec.Trial.Params
	var folder string
	if a.config.Role == control.Validators && p.Store == experiment.Disk {
		if folder, err = a.storeFolder(); err != nil {
			return err
		}
		t.volatile = store.Volatile(folder)
	}
	if t.plan, t.log.System = config.Spec.Faults(), t.system; a.config.OnEvent != nil && t.system.Attack == nil {
		corrupt := config.Spec.Corrupt()
		t.log.Watch = func(event plugin.Event) {
			if !corrupt.Has(event.Node) {
				a.config.OnEvent(p.Protocol, event)
			}
		}
	}
	for _, s := range slots {
		t.hostedNodes[s.id] = &hostedNode{}
	}
	if err := a.connect(slots); err != nil {
		return err
	}
	return a.each(slots, func(_ int, s *slot) error { return t.hostedNodes[s.id].prepare(t.system, s, a.link, folder) })
}

// attach runs a trial's nodes on the real clock.
func (a *Agent) attach(t *trial, config *control.Setup, slots []*slot) (err error) {
	spec := &config.Spec
	nodes := make([]peer.Node, len(slots))
	if err := a.each(slots, func(i int, s *slot) (err error) {
		nodes[i], err = t.hostedNodes[s.id].boot(0)
		return err
	}); err != nil {
		return err
	}
	if a.config.info().Leads() && t.system.Attack == nil {
		if t.generator, err = newGenerator(t.system, t.command, a.onSample(t)); err != nil {
			return err
		}
	}
	network := &spec.Trial.Params.Network
	t.network = transport.NewNetwork(transport.Config{
		Subjects: a.config.Subjects, Session: spec.Session, Hosts: t.hosts,
		Delay: spec.Delay, Jitter: network.Jitter.Std(), Bandwidth: network.Bandwidth,
		InboxBytes: cmp.Or(a.config.InboxBytes, max(minInboxBytes, inboxBudgetBytes/max(1, len(slots)))),
		Observe:    t.observe,
	})
	if a.config.Role == control.Loadgen && len(slots) > 0 {
		if err := a.openChannels(t, config.Timeout); err != nil {
			return err
		}
	}
	for i, s := range slots {
		if err := a.yield(); err != nil {
			return err
		}
		port, err := t.network.Attach(s.conn, s.id, nodes[i])
		if err != nil {
			return err
		}
		t.ports[s.id] = port
	}
	if t.generator != nil {
		t.generator.start(t.network.Now)
	}
	return nil
}

func (a *Agent) onSample(t *trial) func(experiment.Sample) {
	return func(s experiment.Sample) {
		if a.config.OnSample != nil {
			a.config.OnSample(t.system.Spec.Trial.Params.Protocol, s)
		}
	}
}

func (t *trial) counts() transport.Counts {
	if t.member != nil {
		return t.member.Counts()
	}
	counts := t.network.Counts()
	if t.toFirst != nil {
		counts.Health.Events = t.toFirst.Delivered()
	}
	for _, channel := range t.toOthers {
		counts.Health.Commands.Add(channel.Delivered())
	}
	return counts
}

func (t *trial) close() {
	for _, channel := range t.toOthers {
		channel.Close()
	}
	if t.toFirst != nil {
		t.toFirst.Close()
	}
	if t.generator != nil {
		t.generator.close()
	}
	if t.network != nil {
		t.network.Close()
	}
	if t.coordinator != nil {
		t.coordinator.Close()
	}
	if t.member != nil {
		t.member.Close()
	}
	for _, r := range t.hostedNodes {
		r.Close()
	}
}

func (t *trial) forget() {
	for _, r := range t.hostedNodes {
		r.forget()
	}
}

func (a *Agent) endTrial() {
	if a.disarm(); a.trial != nil {
		a.meter.end()
		if a.trial.close(); !a.closed {
			a.trial.forget()
		}
		a.trial = nil
	}
}
