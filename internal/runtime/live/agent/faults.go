package agent

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/pkg/node"
)

// A faultInjector carries out an agent's part of the planned faults, by its own clock: no call gets through while the
// broker is down.
type faultInjector struct {
	zero    time.Time
	cancel  context.CancelFunc
	working sync.WaitGroup
	// Crashes are counted by the network.
	brokerRestarts atomic.Uint64
}

func (a *Agent) arm(alarm control.FaultStart) (control.None, error) {
	a.disarm()
	ctx, cancel := context.WithCancel(context.Background())
	s := &faultInjector{zero: time.Now().Add(alarm.In), cancel: cancel}
	if a.faultInjector = s; a.config.Role == control.Broker {
		if len(alarm.Outages) > 0 && a.config.Suspend == nil {
			return control.None{}, errors.New("this broker cannot be restarted")
		}
		s.working.Go(func() { s.suspend(ctx, a, alarm.Outages) })
		return control.None{}, nil
	}
	if err := a.check(alarm.Session); err != nil {
		return control.None{}, err
	}
	t := a.trial
	if t.plan == nil || t.network == nil {
		return control.None{}, errors.New("the agent has no node in a trial with faults on the real clock")
	}
	t.network.Follow(t.plan, t.network.Now()+time.Until(s.zero))
	for id, port := range t.ports {
		if spans := t.plan.Crashes(id); len(spans) > 0 {
			s.working.Go(func() { s.crash(ctx, t.network, t.hostedNodes[id], port, spans) })
		}
	}
	return control.None{}, nil
}

// disarm calls off the faults that are yet to come. A broker that is down starts at once.
func (a *Agent) disarm() {
	if s := a.faultInjector; s != nil {
		s.cancel()
		s.working.Wait()
		a.faultInjector = nil
	}
}

// await reports whether a time of the plan has come, and the faults have not been called off.
func (s *faultInjector) await(ctx context.Context, at time.Duration) bool {
	return at != node.Never && pause.For(ctx, time.Until(s.zero.Add(at))) == nil
}

func (s *faultInjector) crash(ctx context.Context, network *transport.Network, r *hostedNode, port *transport.Port, spans []fault.Span) {
	for _, span := range spans {
		if !s.await(ctx, span.From) {
			return
		}
		port.Crash()
		if r.Close(); !s.await(ctx, span.Until) {
			return
		}
		next, err := r.boot(network.Now())
		if err != nil {
			network.Fail(err)
			return
		}
		port.Restart(next)
	}
}

func (s *faultInjector) suspend(ctx context.Context, a *Agent, outages []fault.Span) {
	for _, span := range outages {
		if !s.await(ctx, span.From) {
			return
		}
		if err := a.config.Suspend(func() { s.await(ctx, span.Until) }); err != nil {
			a.dialer.Fail(fmt.Errorf("after its planned outage: %w", err))
			return
		}
		s.brokerRestarts.Add(1)
	}
}
