package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/cluster/chart"
	"github.com/stealthdust/testbed/internal/cluster/kube"
	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/host/pause"
)

const (
	// recoveryTime outlasts a kubelet's longest back-off, and the eviction from a dead node under Kubernetes' own tolerations, which
	// take 5 minutes each.
	recoveryTime = 15 * time.Minute
	recoveryPoll = 2 * time.Second
)

var errSetChanged = errors.New("it was deleted or changed during the run")

// Recover implements sweep.Recoverer. A pod that comes back has a new name and link key, so the conductor finds all anew. That
// can fail while all pods count as ready: Kubernetes takes a minute to miss a node, and the user's NATS server has no pod.
func (r *Runtime) Recover(ctx context.Context) error {
	for deadline := time.Now().Add(recoveryTime); ; {
		if err := r.step("Waiting for all pods to be back", func(report func(string)) error { return r.awaitAllPods(ctx, recoveryTime, report) }); err != nil {
			return err
		}
		err := r.connect(ctx)
		if err == nil || ctx.Err() != nil || kube.Denied(err) || time.Now().After(deadline) {
			return err
		}
		fmt.Fprintf(r.screen, "  Trying again, after this error: %s\n", display.Line(err.Error()))
		if err := pause.For(ctx, recoveryPoll); err != nil {
			return err
		}
	}
}

// awaitAllPods outwaits what would end a start, since these pods have run before: a pod that keeps crashing is restarted,
// and one that has no room may find some.
func (r *Runtime) awaitAllPods(ctx context.Context, timeout time.Duration, report func(string)) error {
	for deadline := time.Now().Add(timeout); ; {
		sets, err := r.client.Installed(ctx, r.run)
		if err == nil {
			err = sameSets(r.sets, sets)
		}
		if err == nil {
			err = r.watch.AwaitReady(ctx, r.sets, false, report)
		}
		if err == nil || errors.Is(err, errSetChanged) || time.Now().After(deadline) {
			return err
		}
		report(err.Error())
		if err := pause.For(ctx, recoveryPoll); err != nil {
			return err
		}
	}
}

func sameSets(then, now chart.Sets) error {
	for _, role := range chart.Roles {
		if was, is := then[role], now[role]; was != nil && (is == nil || is.UID != was.UID || is.Generation != was.Generation) {
			return fmt.Errorf("the StatefulSet %s: %w", was.Name, errSetChanged)
		}
	}
	return nil
}
