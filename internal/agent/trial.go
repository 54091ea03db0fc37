package agent

import (
	"cmp"

	"github.com/stealthdust/testbed/internal/control"
	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/load"
	"github.com/stealthdust/testbed/internal/peer"
	"github.com/stealthdust/testbed/internal/transport"
	"github.com/stealthdust/testbed/internal/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// The inboxes of an agent's nodes share a budget, and each gets at least enough for a burst.
const (
	inboxBudgetBytes = 512 << 20
	minInboxBytes    = 2 << 20
)

// A trial is an agent's part of one.
type trial struct {
	session digest.Sum
	network *transport.Network
	// generator is nil unless the agent is the load generator.
	generator *generator
}

func (a *Agent) newTrial(setup *control.Setup) (*trial, error) {
	spec := &setup.Spec
	slots, err := a.hosted(&spec.Trial.Params)
	if err != nil {
		return nil, err
	}
	t := &trial{session: spec.Session}
	nodes := make([]peer.Node, len(slots))
	if len(slots) > 0 {
		if err := a.learn(setup.Members); err != nil {
			return nil, err
		}
		w, err := world.New(spec, a.roster)
		if err != nil {
			return nil, err
		}
		if err := each(slots, func(i int, s *slot) (err error) {
			if nodes[i], err = w.Node(s.id, s.private, s.link); err != nil {
				return err
			}
			return s.connect(a)
		}); err != nil {
			return nil, err
		}
		if a.config.Role == control.Loadgen {
			t.generator = newGenerator(load.New(w), func(s experiment.Sample) {
				if a.config.OnSample != nil {
					a.config.OnSample(spec.Trial.Params.Protocol, s)
				}
			})
		}
	}
	t.network = transport.NewNetwork(transport.Config{
		Subjects: a.config.Subjects, Session: spec.Session, Nodes: spec.Nodes(),
		Delay: spec.Delay, Jitter: spec.Trial.Params.Network.Jitter.Std(),
		InboxBytes: cmp.Or(a.config.InboxBytes, max(minInboxBytes, inboxBudgetBytes/max(1, len(slots)))),
		Observe:    t.generator.observe, // Only clients have events.
	})
	for i, s := range slots {
		port, err := t.network.Attach(s.conn, s.id, nodes[i])
		if err != nil {
			t.network.Close()
			return nil, err
		}
		if t.generator != nil {
			t.generator.clients[s.id] = port
		}
	}
	if t.generator != nil {
		t.generator.start(t.network.Now)
	}
	a.meter.begin(t.network, len(slots))
	return t, nil
}

func (t *trial) close() {
	if t.generator != nil {
		t.generator.close()
	}
	t.network.Close()
}
