package agent

import (
	"cmp"
	"context"
	"time"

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

// A fetch of the members outlasts a short loss of the broker, and a host on which all agents fetch at once.
const fetchPatience, fetchTimeout = 5 * time.Second, 5 * time.Minute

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
		w, err := a.world(setup)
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

// world fetches and decodes the members, unless they are those of the trial before.
func (a *Agent) world(setup *control.Setup) (*world.World, error) {
	if a.roster == nil || a.members != setup.Members {
		ctx, cancel := context.WithTimeout(context.Background(), fetchTimeout)
		defer cancel()
		caller := control.Caller{Conn: a.conn, Outage: fetchPatience, Absence: fetchPatience}
		members, err := caller.FetchMembers(ctx, a.config.Subjects, setup.Members)
		if err != nil {
			return nil, err
		}
		if a.roster, err = world.NewRoster(members); err != nil {
			return nil, err
		}
		a.members = setup.Members
	}
	return world.New(&setup.Spec, a.roster)
}

func (t *trial) close() {
	if t.generator != nil {
		t.generator.close()
	}
	t.network.Close()
}
