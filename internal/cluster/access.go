package cluster

import (
	"context"
	"fmt"
	"net"
	"sync/atomic"

	"github.com/stealthdust/testbed/internal/chart"
	"github.com/stealthdust/testbed/internal/control"
	"github.com/stealthdust/testbed/internal/fleet"
	"github.com/stealthdust/testbed/internal/transport"
)

// OwnServer is the user's NATS server, if NATS is its URL.
type OwnServer struct {
	NATS        string
	Credentials []byte
}

func (r *Runtime) fleetConfig(ctx context.Context) (config fleet.Config, err error) {
	brokers := r.sets.Replicas(control.Broker)
	config = fleet.Config{Validators: r.plan.Validators(), Pods: r.size.Pods, Brokers: brokers, Patience: r.options.Patience}
	if config.Subjects, err = transport.NewSubjects(r.run); err != nil {
		return config, err
	}
	if secret := r.sets.NATSSecret(); secret != "" {
		config.Tunnel = func() (net.Conn, error) { return r.client.Forward(r.sets.Pod(control.Loadgen, 0), chart.RelayPort) }
		config.URL, config.Credentials, err = r.client.NATS(ctx, secret)
		return config, err
	}
	var dials atomic.Int64
	config.URL = fmt.Sprintf("nats://%s-nats:%d", r.run, chart.NATSPort)
	config.Tunnel = func() (net.Conn, error) {
		return r.client.Forward(r.sets.Pod(control.Broker, int(dials.Add(1)-1)%brokers), chart.NATSPort)
	}
	return config, nil
}
