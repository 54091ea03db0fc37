package kube

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/stealthdust/testbed/internal/host/pause"
)

// AwaitNodes waits until a new cluster has count nodes that would take pods.
func (c *Client) AwaitNodes(ctx context.Context, count int, report func(string)) error {
	const timeout = 3 * time.Minute
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("the nodes are not ready after %v", timeout))
	defer cancel()
	for {
		nodes, err := c.core.Nodes().List(ctx, metav1.ListOptions{})
		state := fmt.Sprint(err)
		if err == nil {
			ready := len(slices.DeleteFunc(nodes.Items, unready))
			if ready >= count {
				return nil
			}
			state = fmt.Sprintf("%d of %d nodes are ready", ready, count)
			report(state)
		}
		if err := pause.For(ctx, 2*tick); err != nil {
			return fmt.Errorf("%w: %s", err, state)
		}
	}
}

func unready(node corev1.Node) bool {
	return slices.ContainsFunc(node.Spec.Taints, func(t corev1.Taint) bool { return strings.HasPrefix(t.Key, "node.kubernetes.io/") })
}
