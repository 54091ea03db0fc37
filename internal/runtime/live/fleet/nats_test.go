package fleet_test

import (
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
)

const anyNode = brokertest.Prefix + ".frames.*.*.*"

func wantReason(t *testing.T, r experiment.Result, reason string) {
	t.Helper()
	if !r.Host.Bound {
		t.Errorf("the trial is not marked host-bound: %+v", r.Host)
	}
	expect.Text(t, strings.Join(r.Host.Reasons, "\n"), reason)
}

// flooder returns a function that sends a node of the trial to come a frame of junk.
func flooder(t *testing.T, url, id string) func(size int) {
	t.Helper()
	conn := brokertest.Connect(t, url)
	pings, err := conn.SubscribeSync(brokertest.Prefix + ".frames.*.*." + id)
	expect.NoError(t, err)
	expect.NoError(t, pings.AutoUnsubscribe(1))
	expect.NoError(t, conn.Flush())
	subject := sync.OnceValue(func() string {
		m, err := pings.NextMsg(brokertest.Timeout)
		expect.NoError(t, err)
		return m.Subject
	})
	return func(size int) {
		expect.NoError(t, conn.Publish(subject(), make([]byte, size)))
		expect.NoError(t, conn.Flush())
	}
}

// stalledLoad starts a trial, and returns when its first payment is stuck in a proxy.
func stalledLoad(t *testing.T, url string, sets ...string) (*fleettest.Run, *brokertest.Proxy) {
	t.Helper()
	proxy := brokertest.NewProxy(t, url)
	fleettest.Loadgen(t, proxy.URL())
	run := fleettest.Start(t, fleettest.Gather(t, fleettest.Config(url)), fleettest.Trial(t, sets...), fleettest.Options{
		Before: map[string]func(){"paying": func() { proxy.StallAt(frame) }},
	})
	proxy.AwaitStall()
	return run, proxy
}

func TestDropsAtAnInboxReachTheResult(t *testing.T) {
	t.Parallel()
	const inbox = 512 << 10
	url := brokertest.Start(t, broker.Options{}).URL()
	fleettest.Agent(t, agent.Config{URL: url, Role: control.Validators, Count: fleettest.Validators, InboxBytes: inbox})
	flood := flooder(t, url, "0")
	run, proxy := stalledLoad(t, url)
	for range 3 {
		flood(inbox + 1)
	}
	proxy.Resume()
	r := run.Success()
	if h := r.Host; h.ClientDrops != 3 || h.Dropped != 3 || h.ServerCutoffs != 0 || r.Corrupt != 0 {
		t.Errorf("host %+v, want 3 drops at clients and no cut-off", h)
	}
	wantReason(t, r, "frames dropped at full queues: 3")
}

func TestASlowConsumerThatTheBrokerCutsOffReachesTheResult(t *testing.T) {
	b := brokertest.Start(t, broker.Options{MaxPending: 2 << 20})
	fleettest.Watch(t, b)
	fleettest.Host(t, b.URL(), 0, fleettest.Validators)
	flood := flooder(t, b.URL(), "9") // the one buyer
	run, proxy := stalledLoad(t, b.URL(), "load.buyers=1")
	brokertest.Eventually(t, "the broker cuts the buyer off", func() bool {
		flood(256 << 10)
		return b.Cutoffs() > 0
	})
	proxy.Resume()
	r := run.Success()
	if h := r.Host; h.ServerCutoffs != 1 || h.Disconnects != 1 || h.ClientDrops != 0 {
		t.Errorf("host %+v, want one cut-off, one lost connection and no drop at a client", h)
	}
	wantReason(t, r, "slow consumers: 1")
}

func TestATrialOutlastsTheLossOfItsConnections(t *testing.T) {
	for protocol := range costs {
		t.Run(protocol, func(t *testing.T) {
			b := brokertest.Start(t, broker.Options{})
			fleettest.Watch(t, b)
			fleettest.Host(t, b.URL(), 0, fleettest.Validators)
			run, proxy := stalledLoad(t, b.URL(), "protocol="+protocol, "load.duration=400ms", "load.rate=20", "network.retry=100ms")
			// The schedule ends meanwhile, so the orchestrator calls.
			expect.NoError(t, b.Suspend(func() {
				proxy.Cut()
				time.Sleep(700 * time.Millisecond)
			}))
			r := run.Success()
			const connections = 2 + 3 // of the validators and the clients, and the agents' own
			if h := r.Host; h.FailedPublishes == 0 || h.Dropped != h.FailedPublishes || h.Disconnects < connections || h.Disconnects > 100*connections {
				t.Errorf("host %+v, want failed publishes and %d lost connections", h, connections)
			}
			wantReason(t, r, "could not be published")
		})
	}
}

func TestAnAgentThatIsGoneFailsTheTrialByName(t *testing.T) {
	t.Parallel()
	for stage, sets := range map[string][]string{
		"paying": {"load.deadline=1h"},
		// Only a heartbeat can notice this, since the load generator goes on answering.
		"settling": {"load.settleDeadline=1h"},
	} {
		t.Run(stage, func(t *testing.T) {
			t.Parallel()
			url := brokertest.Start(t, broker.Options{}).URL()
			proxy := brokertest.NewProxy(t, url)
			validators := fleettest.Host(t, url, 0, fleettest.Validators)
			fleettest.Loadgen(t, proxy.URL())
			before := map[string]func(){stage: func() { proxy.StallAt(frame) }}
			run := fleettest.Start(t, impatient(t, url), fleettest.Trial(t, sets...), fleettest.Options{Before: before})
			proxy.AwaitStall()
			validators.Close()
			expect.Error(t, run.Err(), measure.ErrInvalid.Error(), stage+": validator-", "the agent is gone")
		})
	}
}

func TestAnotherOrchestratorFailsTheTrialThatItBreaks(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	first, second := fleettest.Whole(t, url), fleettest.Gather(t, fleettest.Config(url))
	trial := fleettest.Trial(t)
	intrude := func() { _ = fleettest.Start(t, second, trial, fleettest.Options{}).Err() }
	err := fleettest.Start(t, first, trial, fleettest.Options{Before: map[string]func(){"settling": intrude}}).Err()
	expect.Error(t, err, "second orchestrator")
}

func TestEverythingIsCutToASmallMaxPayload(t *testing.T) {
	const limit = 2 << 10
	eachProtocol(t, func(t *testing.T, protocol string) {
		url := brokertest.Start(t, broker.Options{MaxPayload: limit}).URL()
		var full atomic.Int64
		spy := brokertest.Connect(t, url)
		_, err := spy.Subscribe(anyNode, func(m *nats.Msg) {
			if len(m.Data) == limit {
				full.Add(1)
			}
		})
		expect.NoError(t, err)
		// Without padding a frame is full only if it was cut. The redeem of eight payments takes several.
		r := fleettest.Begin(t, fleettest.Whole(t, url), protocol, "network.padding=false",
			"load={duration: 200ms, sellers: 1, paymentsPerRedeem: 8}").Success()
		brokertest.Eventually(t, "a full frame has been seen", func() bool { return full.Load() > 0 })
		if r.Host.Dropped+r.Host.Disconnects > 0 {
			t.Errorf("host %+v, want nothing lost", r.Host)
		}
	})
}

func TestTooSmallAMaxPayloadIsRefusedByName(t *testing.T) {
	t.Parallel()
	_, err := fleet.Gather(t.Context(), fleettest.Config(brokertest.Start(t, broker.Options{MaxPayload: 100}).URL()))
	expect.Error(t, err, "max_payload is 100 bytes", "needs 1024")
}

func TestAPermissionErrorFailsTheTrialAndNamesTheSubject(t *testing.T) {
	t.Parallel()
	const seller, validator = brokertest.Prefix + ".frames.*.*.11", brokertest.Prefix + ".frames.*.*.3"
	for name, c := range map[string]struct{ publish, subscribe, want string }{
		"publish":   {seller, "", `.11"`},
		"subscribe": {"", validator, `.3"`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			free, limited := brokertest.Guarded(t, c.publish, c.subscribe)
			fleettest.Host(t, limited, 0, fleettest.Validators)
			fleettest.Loadgen(t, free)
			err := fleettest.Begin(t, fleettest.Gather(t, fleettest.Config(free)), "load.sellers=1", "load.deadline=3s").Err()
			expect.Error(t, err, "validator-", "Permissions Violation", brokertest.Prefix+".frames.", c.want)
		})
	}
}

func TestAnOrchestratorThatMayNotCallTheRollIsToldSo(t *testing.T) {
	t.Parallel()
	_, limited := brokertest.Guarded(t, brokertest.Subjects.Hello(), "")
	_, err := fleet.Gather(t.Context(), fleettest.Config(limited))
	expect.Error(t, err, "Permissions Violation", brokertest.Subjects.Hello())
}
