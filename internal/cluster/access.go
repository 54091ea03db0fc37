package cluster

import (
	"context"
	"encoding/hex"
	"fmt"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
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

// keyNoticeTime outlasts a kubelet's longest wait between two tries to mount a Secret, which is 2 minutes.
const keyNoticeTime = 3 * time.Minute

// ensureKey looks at the access key of installed pods. A plain manifest cannot hold a secret, so it has none, and its pods
// wait until someone has made one.
func (r *Runtime) ensureKey(ctx context.Context) (made bool, err error) {
	name, brokers := r.sets.AccessSecret(), r.sets[control.Broker]
	if name == "" || brokers == nil {
		return false, nil
	}
	data, err := r.client.Secret(ctx, name)
	switch {
	case apierrors.IsNotFound(err) && brokers.Labels[chart.ManagerLabel] == chart.PlainManager:
		fmt.Fprintf(r.screen, "Putting a new access key into the Secret %s. Pods that have waited long for it may take 2 minutes to notice.\n", name)
		return true, r.client.CreateSecret(ctx, brokers, name, map[string]string{"key": hex.EncodeToString(access.NewKey()[:])})
	case apierrors.IsNotFound(err): // The pods then say what they wait for.
		return false, nil
	case err != nil:
		return false, err
	}
	key, err := access.ParseKey(string(data["key"]))
	if err != nil {
		return false, fmt.Errorf("the Secret %s: %w", name, err)
	}
	if *key == (access.Key{}) {
		fmt.Fprintf(r.screen, "Warning: the Secret %s holds the key of an older manifest, which everyone knows, so any pod that reaches the brokers can control the nodes. Delete it, and then the pods.\n", name)
	}
	return false, nil
}
