// Package local is the runtime that needs nothing installed: a NATS server on loopback and every agent,
// all in this process. Nodes share their connections to the server, and none of their own work.
package local

import (
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/metrics"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
)

// A Runtime is a broker and the agents connected to it.
type Runtime struct {
	broker      *broker.Broker
	agents      []*agent.Agent
	credentials access.Credentials
}

// Start returns once the agents for the given number of validators answer roll calls. stores is agent.Config's.
func Start(subjects transport.Subjects, validators int, stores string, exporter *metrics.Exporter) (*Runtime, error) {
	key := access.NewKey() // It never leaves the process.
	b, err := broker.Start(broker.Options{Listen: broker.Loopback, Key: key})
	if err != nil {
		return nil, err
	}
	r := &Runtime{broker: b, credentials: key.Credentials(subjects.Run(), access.Orchestrator).WithoutTLS()}
	exporter.WatchBroker(b)
	for _, config := range []agent.Config{
		{Role: control.Broker, Cutoffs: b.Cutoffs, Suspend: b.Suspend},
		{Role: control.Validators, Count: validators, Stores: stores},
		{Role: control.Loadgen},
	} {
		config.URL, config.Subjects, config.Secret = b.URL(), subjects, &keys.Reproducible
		config.Credentials.Access = key.Credentials(subjects.Run(), config.User()).WithoutTLS()
		exporter.Instrument(&config)
		a, err := agent.Start(config)
		if err != nil {
			r.Close()
			return nil, err
		}
		if r.agents = append(r.agents, a); config.Role != control.Broker {
			exporter.Watch(config.Role, a)
		}
	}
	return r, nil
}

// URL returns the broker's.
func (r *Runtime) URL() string { return r.broker.URL() }

// Credentials returns the orchestrator's.
func (r *Runtime) Credentials() access.Credentials { return r.credentials }

// Release ends the trial under way, and frees the memory of its nodes. Later trials set them up anew.
func (r *Runtime) Release() {
	for _, a := range r.agents {
		a.Release()
	}
}

// Close stops the agents and the broker.
func (r *Runtime) Close() {
	for _, a := range r.agents {
		a.Close()
	}
	r.broker.Close()
}
