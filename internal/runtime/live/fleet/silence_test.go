package fleet_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/measure"
)

func TestNodesLeaveASilentBrokerAtTheNextRollCall(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	proxy := brokertest.NewProxy(t, url)
	fleettest.Agent(t, agent.Config{URL: proxy.URL(), Role: control.Validators, Count: fleettest.Validators, PingInterval: 500 * time.Millisecond})
	fleettest.Loadgen(t, url)
	fleettest.Begin(t, fleettest.Gather(t, fleettest.Config(url)), onPods).Success()
	proxy.Silence()
	fleettest.Begin(t, fleettest.Gather(t, fleettest.Config(url)), onPods).Success()
}

func TestANodeThatHasLostItsBrokerMakesTheTrialInvalid(t *testing.T) {
	t.Parallel()
	url, lost := brokertest.Start(t, broker.Options{}).URL(), "nats://"+brokertest.FreeAddress(t)
	// The agent itself has the first URL, and so answers every call.
	fleettest.Agent(t, agent.Config{URL: url + "," + lost, Spread: true, Role: control.Validators, Count: fleettest.Validators})
	fleettest.Loadgen(t, url)
	err := fleettest.Begin(t, fleettest.Gather(t, fleettest.Config(url))).Err()
	if expect.Error(t, err, "the broker has been out of reach", lost); !errors.Is(err, measure.ErrInvalid) {
		t.Errorf("%v does not make the trial invalid", err)
	}
}

func TestAnErrorIsTheTrialsOwnOnlyIfAllAgentsStillAnswer(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	proxy, config := brokertest.NewProxy(t, url), pods(t, fleettest.Validators-1, url)
	fleettest.Host(t, proxy.URL(), config.Pods, 1)
	config.Pods++
	f := fleettest.Gather(t, config)
	for _, silent := range []bool{false, true} {
		if silent {
			proxy.Silence()
		}
		err := fleettest.Begin(t, f, "faults.broker=at 10ms for 10ms").Err() // No broker of this fleet can be restarted.
		if expect.Error(t, err, "faults.broker"); errors.Is(err, measure.ErrInvalid) != silent || strings.Contains(err.Error(), "validator pod 8") != silent {
			t.Errorf("a pod is silent: %t, and the error is %v", silent, err)
		}
	}
}

func TestAReplacedBrokerGetsItsNodesBack(t *testing.T) {
	t.Parallel()
	brokers := brokertest.StartCluster(t, 2)
	urls := brokers[0].URL() + "," + brokers[1].URL()
	fleettest.Agent(t, agent.Config{URL: urls, Spread: true, Role: control.Validators, Count: fleettest.Validators})
	fleettest.Agent(t, agent.Config{URL: urls, Spread: true, Role: control.Loadgen})
	fleettest.Begin(t, fleettest.Gather(t, fleettest.Config(brokers[0].URL())), onPods).Success()
	hasItsShare := func() bool { // Each of the two agents has one connection for its nodes with odd ids.
		clients, _, _ := brokers[1].Traffic()
		return clients == 2
	}
	if !hasItsShare() {
		t.Error("the second broker does not have its share of the nodes")
	}
	// In a second, connections that may take any broker would all have moved to the first.
	expect.NoError(t, brokers[1].Suspend(func() { time.Sleep(time.Second) }))
	brokertest.Eventually(t, "the second broker has its nodes again", hasItsShare)
}
