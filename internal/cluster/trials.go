package cluster

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/cluster/kube"
	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/runtime/live/conductor"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/metrics"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// crashReportDelay is how long after a trial's failure the cluster may take to report the crash behind it.
const crashReportDelay = 5 * time.Second

func (r *Runtime) connect(ctx context.Context) error {
	var sources []string
	err := r.step("Connecting through a port-forward", func(report func(string)) (err error) {
		// A broker's pod may have ended while the validators started.
		if err = r.watch.AwaitReady(ctx, r.sets, false, func(string) {}); err != nil {
			return err
		}
		if r.snapshot, err = r.watch.Snapshot(r.sets); err != nil {
			return err
		}
		needs := fleet.Needs{
			Validators: r.plan.Validators(), Pods: r.size.Pods, Loadgens: r.size.Loadgens, Brokers: r.sets.Replicas(control.Broker), Timeout: r.options.Timeout,
		}
		return r.untilPodLoss(ctx, func(ctx context.Context) (err error) {
			sources, err = r.conductor.Gather(ctx, needs, report)
			return err
		})
	})
	if r.otherBuild = !slices.Equal(sources, []string{program.Hash()}); err == nil && r.otherBuild {
		fmt.Fprintf(r.screen, "Warning: the pods run other code than this orchestrator's, and the results will say so. Their code also measures and audits each trial. '%s image' builds this orchestrator's.\n", program.Name())
	}
	return err
}

func (r *Runtime) link() conductor.Link {
	return conductor.Link{
		Dial:   func() (net.Conn, error) { return r.client.Forward(r.sets.Pod(control.Conductor, 0), conductor.Port) },
		Denied: kube.Denied, Patience: max(recoveryTime, r.options.Timeout),
	}
}

// untilPodLoss runs work, and ends it if a pod is lost. That loss is then the error, whatever work made of it.
func (r *Runtime) untilPodLoss(ctx context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func(snapshot *kube.Snapshot) {
		snapshot.AwaitLoss(ctx)
		cancel()
	}(r.snapshot)
	err, check := work(ctx), r.snapshot.Check
	if err != nil {
		_ = pause.For(ctx, crashReportDelay) // The report of a crash ends it early.
		check = r.snapshot.Explain
	}
	if lost := check(); lost != nil {
		return fmt.Errorf("%w: %w", measure.ErrInvalid, lost)
	}
	return err
}

// Run implements sweep.Runtime. A pod that is lost makes the trial invalid.
func (r *Runtime) Run(ctx context.Context, trial experiment.Trial, files *setup.Files, progress func(string)) (result experiment.Result, samples []experiment.Sample, err error) {
	err = r.untilPodLoss(ctx, func(ctx context.Context) (err error) {
		result, samples, err = r.conductor.Run(ctx, trial, files, progress)
		return err
	})
	if err != nil {
		return experiment.Result{}, nil, err
	}
	pods := &experiment.Pods{Brokers: r.sets.Replicas(control.Broker), Kubernetes: r.client.Version, OtherBuild: r.otherBuild}
	pods.Count, pods.Nodes, pods.ImageIDs = r.snapshot.Describe()
	pods.PerCore = float64(result.Host.Processes) / float64(result.Host.Cores)
	result.Host.Pods = pods
	return result, samples, nil
}

// ScrapeInterval is the fleet's.
func (r *Runtime) ScrapeInterval() time.Duration { return r.conductor.ScrapeInterval() }

// Publish serves each pod's metrics, for a Prometheus that cannot reach the pods.
func (r *Runtime) Publish(server *metrics.Server) {
	for _, pod := range r.sets.Pods() {
		server.Announce(metrics.Target{Run: r.run, Instance: pod}, http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
			page, err := r.client.Scrape(request.Context(), pod)
			if err != nil {
				http.Error(w, err.Error(), http.StatusBadGateway)
				return
			}
			w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
			_, _ = w.Write(page) // Prometheus has given up if this fails.
		}))
	}
}
