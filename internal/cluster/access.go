package cluster

import (
	"context"
	"fmt"
	"net"
	"sync/atomic"

	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
)

// OwnServer is the user's NATS server, if NATS is its URL.
type OwnServer struct {
	NATS        string
	Credentials transport.Credentials
}

// natsValues returns the chart's values under nats.
func (s *OwnServer) natsValues() map[string]string {
	c := &s.Credentials
	return map[string]string{
		"url": s.NATS, "credentials": string(c.User), "ca": string(c.CA), "cert": string(c.Certificate), "key": string(c.Key), "existingSecret": "",
	}
}

func (r *Runtime) fleetConfig(ctx context.Context) (config fleet.Config, err error) {
	brokers := r.sets.Replicas(control.Broker)
	config = fleet.Config{Validators: r.plan.Validators(), Pods: r.size.Pods, Brokers: brokers, Timeout: r.options.Timeout}
	if config.Subjects, err = transport.NewSubjects(r.run); err != nil {
		return config, err
	}
	if secret := r.sets.NATSSecret(); secret != "" {
		config.Tunnel = func() (net.Conn, error) { return r.client.Forward(r.sets.Pod(control.Loadgen, 0), chart.RelayPort) }
		data, err := r.client.Secret(ctx, secret)
		config.URL = string(data["url"])
		config.Credentials = transport.Credentials{User: data["credentials"], CA: data["ca.crt"], Certificate: data["tls.crt"], Key: data["tls.key"]}
		return config, err
	}
	if config.Credentials.Access, err = r.credentials(ctx); err != nil {
		return config, err
	}
	var dials atomic.Int64
	config.URL = fmt.Sprintf("nats://%s-nats:%d", r.run, chart.NATSPort)
	config.Tunnel = func() (net.Conn, error) {
		return r.client.Forward(r.sets.Pod(control.Broker, int(dials.Add(1)-1)%brokers), chart.NATSPort)
	}
	return config, nil
}

// credentials returns the orchestrator's, from the key that the brokers have.
func (r *Runtime) credentials(ctx context.Context) (access.Credentials, error) {
	secret := r.sets.AccessSecret()
	if secret == "" {
		return access.Credentials{}, fmt.Errorf("%s comes from an older chart, whose brokers have no key; upgrade it", r.run)
	}
	data, err := r.client.Secret(ctx, secret)
	if err != nil {
		return access.Credentials{}, err
	}
	key, err := access.ParseKey(string(data["key"]))
	if err != nil {
		return access.Credentials{}, fmt.Errorf("the Secret %s: %w", secret, err)
	}
	if *key == (access.Key{}) {
		fmt.Fprintf(r.screen, "Warning: the Secret %s holds the public key of the manifest, so any pod that reaches the brokers can control the nodes.\n", secret)
	}
	return key.Credentials(r.run, access.Orchestrator), nil
}

// advise adds the likely cause when installed brokers are ready, and yet do not let the orchestrator in.
func (r *Runtime) advise(err error) error {
	switch {
	case r.claimed || r.sets.NATSSecret() != "":
		return err
	case transport.Unauthorized(err):
		return fmt.Errorf("%w\nPods read the Secret %s once. If it has changed since, replace them: kubectl rollout restart statefulset --namespace %s -l %s=%s",
			err, r.sets.AccessSecret(), r.client.Namespace, chart.RunLabel, r.run)
	case transport.Absent(err):
		return fmt.Errorf("%w\nAn earlier run may have ended during its faults.broker. That outage lasts as planned, and a longer --wait outlasts it", err)
	}
	return err
}
