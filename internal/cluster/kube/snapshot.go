package kube

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"

	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/host/pause"
)

// A Snapshot is the pods of a run as they were when it began.
type Snapshot struct {
	watch *Watch
	pods  []*corev1.Pod
}

// Snapshot notes the pods of the sets, which should all be ready.
func (w *Watch) Snapshot(sets chart.Sets) (*Snapshot, error) {
	c, v := &Snapshot{watch: w}, w.view()
	for _, name := range sets.Pods() {
		if v.pods[name] == nil {
			return nil, fmt.Errorf("pod %s was deleted", name)
		}
		c.pods = append(c.pods, v.pods[name])
	}
	return c, nil
}

// Describe returns the numbers of pods and of their nodes, and the digests of their images. It leaves out
// where the images came from, so that results name no host.
func (c *Snapshot) Describe() (pods, nodes int, imageIDs []string) {
	hosts, ids := map[string]bool{}, map[string]bool{}
	for _, pod := range c.pods {
		id := containerOf(pod).ImageID
		hosts[pod.Spec.NodeName], ids[id[strings.LastIndex(id, "@")+1:]] = true, true
	}
	return len(c.pods), len(hosts), slices.Sorted(maps.Keys(ids))
}

// AwaitLoss waits until Check fails or ctx ends.
func (c *Snapshot) AwaitLoss(ctx context.Context) {
	for c.Check() == nil {
		if pause.For(ctx, tick) != nil {
			return
		}
	}
}

// Check says what became of a pod that is no longer the one of the snapshot.
func (c *Snapshot) Check() error { return c.first(disruptionOf) }

// Explain is Check for a trial that has failed, and also names a node that has fallen silent. That alone
// spoils no trial, since pods outlive their kubelet.
func (c *Snapshot) Explain() error { return cmp.Or(c.Check(), c.first(nodeLossOf)) }

func (c *Snapshot) first(judge func(then, now *corev1.Pod) string) error {
	for _, then := range c.pods {
		item, _, _ := c.watch.pods.Get(then) // A missing pod is nil.
		now, _ := item.(*corev1.Pod)
		if cause := judge(then, now); cause != "" {
			return fmt.Errorf("pod %s %s", then.Name, display.Line(cause))
		}
	}
	return nil
}

func disruptionOf(then, now *corev1.Pod) string {
	if now == then {
		return ""
	}
	if now == nil || now.UID != then.UID {
		return "was deleted"
	}
	switch container, eviction := containerOf(now), condition(now, corev1.DisruptionTarget); {
	case eviction.Status == corev1.ConditionTrue || now.Status.Phase == corev1.PodFailed && now.DeletionTimestamp == nil:
		return "was evicted: " + cmp.Or(eviction.Message, now.Status.Message)
	case now.DeletionTimestamp != nil:
		return "was deleted"
	case container.RestartCount != containerOf(then).RestartCount || container.State.Terminated != nil:
		return "crashed: " + terminationOf(container)
	}
	return ""
}

// nodeLossOf needs no right to read nodes. The chart has no probe after the start, so a container that still runs
// turns unready only when the cluster has lost touch with its node.
func nodeLossOf(_, now *corev1.Pod) string {
	if now == nil || condition(now, corev1.PodReady).Status == corev1.ConditionTrue {
		return ""
	}
	return "is no longer ready, most likely because its node has stopped answering"
}
