package agent

import (
	"cmp"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/live/control"
	"github.com/stealthdust/testbed/internal/live/store"
	"github.com/stealthdust/testbed/internal/live/transport"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/protocol/payment"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/internal/trial/load"
	"github.com/stealthdust/testbed/internal/trial/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// The inboxes of an agent's nodes share a budget, and each gets at least enough for a burst.
const (
	inboxBudgetBytes = 512 << 20
	minInboxBytes    = 2 << 20
)

// A trial is an agent's part of one.
type trial struct {
	session   digest.Sum
	network   *transport.Network
	world     *world.World
	ports     map[node.ID]*transport.Port
	residents map[node.ID]*resident
	// plan is nil unless the trial has faults, and volatile is true if its stores lie in memory.
	plan     *fault.Plan
	volatile bool
	// generator is nil unless the agent is the load generator of a trial that has a load, and journal unless
	// the trial is an attack.
	generator *generator
	journal   *journal
}

func (a *Agent) newTrial(setup *control.Setup) (_ *trial, err error) {
	spec := &setup.Spec
	slots, err := a.hosted(&spec.Trial.Params)
	if err != nil {
		return nil, err
	}
	t := &trial{session: spec.Session, ports: map[node.ID]*transport.Port{}, residents: map[node.ID]*resident{}}
	defer func() {
		if err != nil {
			t.close()
		}
	}()
	var nodes []peer.Node
	var observe func(time.Duration, payment.Event) // Only clients have events.
	if len(slots) > 0 {
		if nodes, err = a.populate(t, setup, slots); err != nil {
			return nil, err
		}
		observe = a.direct(t)
	}
	t.network = transport.NewNetwork(transport.Config{
		Subjects: a.config.Subjects, Session: spec.Session, Hosts: a.hosts,
		Delay: spec.Delay, Jitter: spec.Trial.Params.Network.Jitter.Std(),
		InboxBytes: cmp.Or(a.config.InboxBytes, max(minInboxBytes, inboxBudgetBytes/max(1, len(slots)))),
		Observe:    observe,
	})
	for i, s := range slots {
		port, err := t.network.Attach(s.conn, s.id, nodes[i])
		if err != nil {
			return nil, err
		}
		t.ports[s.id] = port
	}
	if t.generator != nil {
		t.generator.start(t.network.Now)
	}
	a.meter.begin(t.network, len(slots))
	return t, nil
}

// populate builds the nodes of the slots, and connects them.
func (a *Agent) populate(t *trial, setup *control.Setup, slots []*slot) (nodes []peer.Node, err error) {
	if err := a.learn(setup.Members); err != nil {
		return nil, err
	}
	if t.world, err = world.New(&setup.Spec, a.roster); err != nil {
		return nil, err
	}
	var folder string
	if a.config.Role == control.Validators && setup.Spec.Trial.Params.Store == experiment.Disk {
		if folder, err = a.storeFolder(); err != nil {
			return nil, err
		}
		t.volatile = store.Volatile(folder)
	}
	t.plan, nodes = setup.Spec.Faults(), make([]peer.Node, len(slots))
	for _, s := range slots {
		t.residents[s.id] = &resident{}
	}
	return nodes, each(slots, func(i int, s *slot) (err error) {
		r := t.residents[s.id]
		if err = r.prepare(t.world, s, folder); err != nil {
			return err
		}
		if nodes[i], err = r.boot(0); err != nil {
			return err
		}
		return s.connect(a)
	})
}

// direct sets up what tells a trial's clients what to do, and returns the taker of their events.
func (a *Agent) direct(t *trial) func(time.Duration, payment.Event) {
	p := &t.world.Spec.Trial.Params
	if p.Adversary.Strategy.HasGoal() {
		t.journal = &journal{}
		return t.journal.observe
	}
	if a.config.Role != control.Loadgen {
		return nil
	}
	t.generator = newGenerator(load.New(t.world), t.ports, func(s experiment.Sample) {
		if a.config.OnSample != nil {
			a.config.OnSample(p.Protocol, s)
		}
	})
	return t.generator.observe
}

func (t *trial) close() {
	if t.generator != nil {
		t.generator.close()
	}
	if t.network != nil {
		t.network.Close()
	}
	for _, r := range t.residents {
		r.halt()
	}
}

func (t *trial) forget() {
	for _, r := range t.residents {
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
