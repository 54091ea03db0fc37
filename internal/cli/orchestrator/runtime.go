package orchestrator

import (
	"context"
	"fmt"
	"time"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/local"
	"github.com/stealthdust/testbed/internal/runtime/live/metrics"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/sweep"
)

// A runtime is where the trials run. Close follows Start, whatever that returned.
type runtime interface {
	Start(ctx context.Context) error
	sweep.Runtime
	// Publish announces the nodes' metrics on a server.
	Publish(*metrics.Server)
	// ScrapeInterval is how often some Prometheus reads them at the nodes themselves, or 0.
	ScrapeInterval() time.Duration
	Close() error
}

// simulated is the runtime sim, which has nothing to start and no metrics.
type simulated struct{ sim.Runtime }

func (simulated) Start(context.Context) error   { return nil }
func (simulated) Publish(*metrics.Server)       {}
func (simulated) ScrapeInterval() time.Duration { return 0 }
func (simulated) Close() error                  { return nil }

// onHost is the local runtime, or the agents that the user has started if config has a URL.
type onHost struct {
	*fleet.Fleet
	config fleet.Config
	run    string
	stores string
	screen status.Screen

	local    *local.Runtime
	exporter *metrics.Exporter
}

func (h *onHost) Start(ctx context.Context) (err error) {
	if h.config.URL != "" {
		fmt.Fprintf(h.screen, "Waiting for %d validators and a load generator\n", h.config.Validators)
	} else {
		h.exporter = metrics.New("local")
		if h.local, err = local.Start(h.config.Subjects, h.config.Validators, h.stores, h.exporter); err != nil {
			return err
		}
		h.config.URL, h.config.Credentials.Access = h.local.URL(), h.local.Credentials()
	}
	return h.gather(ctx)
}

// Recover implements sweep.Recoverer. An agent that was started again has a new name.
func (h *onHost) Recover(ctx context.Context) error {
	h.Fleet.Close()
	return h.screen.Step("Waiting for all agents to be back", func(func(string)) error { return h.gather(ctx) })
}

// gather waits for a broker that was started at the same moment, or is starting again.
func (h *onHost) gather(ctx context.Context) error {
	return transport.Await(ctx, h.config.Timeout, func() error {
		return cli.Enter(h.config.URL, h.run, access.Orchestrator, &h.config.Credentials, func() (err error) {
			h.Fleet, err = fleet.Gather(ctx, h.config)
			return err
		})
	})
}

// SharesMemory implements sweep.InProcess.
func (h *onHost) SharesMemory() bool { return h.local != nil }

// Release implements sweep.InProcess.
func (h *onHost) Release() { h.local.Release() }

func (h *onHost) Publish(server *metrics.Server) {
	server.Announce(metrics.Target{Run: h.run, Instance: "local"}, h.exporter)
}

func (h *onHost) ScrapeInterval() time.Duration {
	if h.local == nil { // The user's agents stay, and can be scraped at leisure.
		return 0
	}
	return h.Fleet.ScrapeInterval()
}

func (h *onHost) Close() error {
	if h.Fleet != nil {
		h.Fleet.Close()
	}
	if h.local != nil {
		h.local.Close()
	}
	return nil
}

// linger keeps the nodes until Prometheus has their last counts. server is nil without --metrics.
func linger(ctx context.Context, r runtime, server *metrics.Server, screen status.Screen) {
	const longest, margin = 90 * time.Second, 2 * time.Second
	interval, through := r.ScrapeInterval(), server != nil && server.Discovered()
	if interval == 0 && !through {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, longest)
	defer cancel()
	// The step shows a failure, and the results are whole without Prometheus.
	_ = screen.Step("Waiting for Prometheus to read the last counts", func(func(string)) error {
		if through {
			return server.AwaitScrapes(ctx)
		}
		return pause.For(ctx, interval+margin)
	})
}
