package fleet_test

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// loadgens starts pods with a further load generator at each of the other URLs.
func loadgens(t *testing.T, url string, others ...string) (config fleet.Config, further []*agent.Agent) {
	t.Helper()
	config = pods(t, fleettest.Validators, url)
	for i, other := range others {
		further = append(further, fleettest.Agent(t, agent.Config{URL: other, Role: control.Loadgen, First: 1 + i, Secret: &keys.Reproducible}))
	}
	config.Loadgens = 1 + len(others)
	return config, further
}

func TestSeveralLoadGeneratorsDoWhatOneDoes(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	config, further := loadgens(t, url, url, url)
	f := fleettest.Gather(t, config)
	run := func(count string) experiment.Result {
		return fleettest.Begin(t, f, onPods, "runtime=kind", "network.retry=30s", "load.sellers=3", "load.rate=20", "network.batch=0s", "cluster.loadgens="+count).Success()
	}
	one := run("1")
	if one.Host.HandoverMs != 0 || further[0].Totals().Stats.Frames > 0 {
		t.Errorf("with one load generator, the handover takes %v ms and the second has sent %d frames", one.Host.HandoverMs, further[0].Totals().Stats.Frames)
	}
	for i, count := range []string{"2", "3"} {
		r := run(count)
		if further[i].Totals().Stats.Frames == 0 || r.Host.HandoverMs <= 0 {
			t.Errorf("the last of %s load generators has sent no frame, or the handover of %v ms was not timed", count, r.Host.HandoverMs)
		}
		if r.Audit.Proofs != one.Audit.Proofs || r.Pay.MessagesPerOp != one.Pay.MessagesPerOp || r.Redeem.MessagesPerOp != one.Redeem.MessagesPerOp {
			t.Errorf("%s load generators give %+v and %+v, and one gives %+v and %+v", count, r.Audit, r.Pay, one.Audit, one.Pay)
		}
		if got, want := r.Host.Pay.Nodes, one.Host.Pay.Nodes; got.Buyers.BytesOut != want.Buyers.BytesOut {
			t.Errorf("with %s load generators the roles bear %+v, and with one %+v", count, got, want)
		}
	}
}

func TestASlowWayBetweenLoadGeneratorsMarksTheTrial(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	proxy := brokertest.NewProxy(t, url)
	config, _ := loadgens(t, url, proxy.URL())
	options := fleettest.Options{Before: map[string]func(){"paying": func() { proxy.Slow(100 * time.Millisecond) }}}
	trial := fleettest.Trial(t, onPods, "runtime=kind", "cluster.loadgens=2", "load.buyers=2", "load.sellers=2", "load.settlements=0", "load.redeems=0", "network.retry=30s")
	r := fleettest.Start(t, fleettest.Gather(t, config), trial, options).Success()
	if wantReason(t, r, "between the load generators"); r.Host.HandoverMs < 400 {
		t.Errorf("the handover takes %v ms, want at least a round trip of 200 for the command, and one for the event", r.Host.HandoverMs)
	}
}

func TestALoadGeneratorGivesUpOnASilentFirstOne(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	proxy := brokertest.NewProxy(t, url)
	heard := make(chan error, 1)
	open := func(url string, self, peer access.User) *control.Channel {
		channel, err := control.OpenChannel(control.ChannelConfig{
			Caller: control.Caller{Conn: brokertest.Connect(t, url), Subjects: brokertest.Subjects, Outage: time.Hour, Absence: time.Hour},
			Self:   self, Peer: peer, Patience: 100 * time.Millisecond, Take: func(setup.Entry) error { return nil }, Fail: func(err error) { heard <- err },
		})
		expect.NoError(t, err)
		t.Cleanup(channel.Close)
		return channel
	}
	open(proxy.URL(), access.Loadgen, access.Loadgens(1))
	second := open(url, access.Loadgens(1), access.Loadgen)
	proxy.Silence()
	second.Send(setup.Entry{})
	second.Flush()
	if err := <-heard; !control.Lost(err) {
		t.Errorf("%v does not make the trial invalid", err)
	}
}

func TestAMissingLoadGeneratorIsWaitedFor(t *testing.T) {
	t.Parallel()
	config, _ := loadgens(t, brokertest.Start(t, broker.Options{}).URL())
	config.Loadgens, config.Timeout = 3, time.Second
	_, err := fleet.Gather(t.Context(), config)
	expect.Error(t, err, "no answer came from", "2 load generators")
}
