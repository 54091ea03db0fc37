package conductor_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/conductor"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestMain(m *testing.M) {
	control.Source = "the image's"
	m.Run()
}

// A cluster is a conductor with its agents, behind a proxy.
type cluster struct {
	*brokertest.Proxy
	validators *agent.Agent
	needs      fleet.Needs
}

func newCluster(t *testing.T) *cluster {
	t.Helper()
	url := brokertest.Start(t, broker.Options{}).URL()
	c := &cluster{validators: fleettest.Agent(t, agent.Config{URL: url, Role: control.Validators, Count: fleettest.Validators, Secret: &keys.Reproducible})}
	fleettest.Loadgen(t, url)
	listener, err := net.Listen("tcp", broker.Loopback)
	expect.NoError(t, err)
	config := fleettest.Config(url)
	t.Cleanup(brokertest.Background(func() {
		if err := conductor.Serve(t.Context(), listener, fleet.Config{URL: url, Subjects: config.Subjects}); err != nil {
			t.Error(err)
		}
	}))
	c.Proxy, c.needs = brokertest.NewProxy(t, listener.Addr().String()), config.Needs
	return c
}

var errDenied = errors.New("forbidden")

func (c *cluster) link() conductor.Link {
	return conductor.Link{
		Dial:   func() (net.Conn, error) { return net.Dial("tcp", strings.TrimPrefix(c.URL(), "nats://")) },
		Denied: func(err error) bool { return errors.Is(err, errDenied) }, Patience: brokertest.Timeout,
	}
}

func (c *cluster) client(t *testing.T, link conductor.Link) *conductor.Client {
	t.Helper()
	client := conductor.NewClient(link)
	t.Cleanup(client.Close)
	sources, err := client.Gather(t.Context(), c.needs, func(string) {})
	if expect.NoError(t, err); !slices.Equal(sources, []string{control.Source}) {
		t.Errorf("the programs come from %q, want one source", sources)
	}
	return client
}

// whenPaying returns a function for a trial's progress, which calls do as the payments begin.
func whenPaying(do func()) func(string) {
	return func(reached string) {
		if reached == "paying" {
			do()
		}
	}
}

func wantWhole(t *testing.T, r experiment.Result, samples []experiment.Sample, err error) {
	t.Helper()
	expect.NoError(t, err)
	if !r.Audit.OK || r.Pay.Completed != r.Pay.Started || r.Settle.Completed != 1 || len(samples) != r.Pay.Started+2 {
		t.Errorf("%d samples, the payments %+v and the audit %+v", len(samples), r.Pay, r.Audit)
	}
	if r.Source != control.Source {
		t.Errorf("the result names the source %q, and not that of the code which measured it", r.Source)
	}
}

// The stall is that of fleet's TestAStallOfTheOrchestratorsLinkMarksTheTrial, which has no conductor.
func TestAStallOfTheLinkReachesNoFigure(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	const stall = 3 * time.Second
	trial := fleettest.Trial(t, "network.delay=0s", "load.duration=1s", "load.rate=4")
	r, samples, err := c.client(t, c.link()).Run(t.Context(), trial, nil, whenPaying(func() {
		c.Silence()
		time.AfterFunc(stall, c.Resume)
	}))
	if wantWhole(t, r, samples, err); strings.Contains(fmt.Sprint(r.Host.Reasons), "counters were read") {
		t.Errorf("the trial is marked: %q", r.Host.Reasons)
	}
}

func TestATrialOutlastsItsLinkAndRunsOnce(t *testing.T) {
	t.Parallel()
	for name, lose := range map[string]func(*cluster){"cut": (*cluster).Cut, "silent": (*cluster).Silence} {
		c := newCluster(t)
		link, dials := c.link(), atomic.Int64{}
		dial := link.Dial
		link.IdleTimeout, link.Dial = 500*time.Millisecond, func() (net.Conn, error) {
			if dials.Add(1)%2 == 1 {
				return nil, errors.New("503 Service Unavailable")
			}
			return dial()
		}
		client, lost := c.client(t, link), false
		r, samples, err := client.Run(t.Context(), fleettest.Trial(t, "load.duration=1s", "load.rate=4"), nil, whenPaying(func() {
			if !lost {
				lose(c)
				lost = true
			}
		}))
		if wantWhole(t, r, samples, err); dials.Load() < 4 || c.validators.Totals().Trials != 1 {
			t.Errorf("%s: %d dials and %d trials, want two failed dials and one trial", name, dials.Load(), c.validators.Totals().Trials)
		}
	}
}

func TestALinkIsGivenUpAtOnceIfDeniedAndElseAfterItsPatience(t *testing.T) {
	t.Parallel()
	for _, refusal := range []error{errDenied, errors.New("429 Too Many Requests")} {
		dials, link := 0, (&cluster{}).link()
		link.Patience, link.Dial = 250*time.Millisecond, func() (net.Conn, error) {
			dials++
			return nil, refusal
		}
		_, err := conductor.NewClient(link).Gather(t.Context(), fleet.Needs{}, func(string) {})
		if denied := link.Denied(refusal); !errors.Is(err, refusal) || (dials == 1) != denied || errors.Is(err, measure.ErrInvalid) == denied {
			t.Errorf("after %d dials that fail with %q, the error is %v", dials, refusal, err)
		}
	}
}

func TestErrorsKeepTheirKind(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	client := c.client(t, c.link())
	_, _, err := client.Run(t.Context(), fleettest.Trial(t, "faults.broker=at 10ms for 10ms"), nil, func(string) {})
	if expect.Error(t, err, fleet.ErrForeignBroker.Error()); errors.Is(err, measure.ErrInvalid) {
		t.Errorf("%v makes the trial invalid", err)
	}
	_, _, err = conductor.NewClient(newCluster(t).link()).Run(t.Context(), fleettest.Trial(t), nil, func(string) {})
	if expect.Error(t, err, "the conductor has restarted"); !errors.Is(err, measure.ErrInvalid) {
		t.Errorf("%v does not make the trial invalid", err)
	}
}

func TestAnInterruptOrTheNextOrchestratorEndsATrial(t *testing.T) {
	t.Parallel()
	c, long := newCluster(t), fleettest.Trial(t, "load.duration=1h", "load.rate=1")
	first := c.client(t, c.link())
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	if _, _, err := first.Run(ctx, long, nil, whenPaying(interrupt)); !errors.Is(err, context.Canceled) {
		t.Fatalf("the interrupted trial ends with %v", err)
	}
	first.Close()
	brokertest.Eventually(t, "the trial has ended", func() bool { return c.validators.Totals().Nodes == 0 })

	var second *conductor.Client
	_, _, err := first.Run(t.Context(), long, nil, whenPaying(func() { second = c.client(t, c.link()) }))
	expect.Error(t, err, "a second orchestrator")
	_, _, err = first.Run(t.Context(), long, nil, func(string) {})
	expect.Error(t, err, "a second orchestrator")
	r, samples, err := second.Run(t.Context(), fleettest.Trial(t), nil, func(string) {})
	wantWhole(t, r, samples, err)
}

func TestARequestOfAnotherBuildIsRefused(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	for request, want := range map[string]string{
		`{"version": 1, "trial": 7}`:                                "use one build for all",
		fmt.Sprintf(`{"version": %d, "trial": 7}`, control.Version): "cannot unmarshal",
	} {
		conn, err := c.link().Dial()
		expect.NoError(t, err)
		fmt.Fprint(conn, request)
		var answer struct{ Outcome struct{ Error string } }
		expect.NoError(t, errors.Join(json.NewDecoder(conn).Decode(&answer), conn.Close()))
		expect.Text(t, answer.Outcome.Error, want)
	}
}
