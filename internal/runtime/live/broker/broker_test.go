package broker_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestABusyPortIsNamed(t *testing.T) {
	busy := strings.TrimPrefix(brokertest.Start(t, broker.Options{}).URL(), "nats://")
	for _, options := range []broker.Options{{Listen: busy}, {Listen: broker.Loopback, Cluster: busy}} {
		_, err := broker.Start(options)
		expect.Error(t, err, busy, "address already in use")
	}
}

func TestAMalformedAddressIsRefused(t *testing.T) {
	for _, listen := range []string{"127.0.0.1", "127.0.0.1:", "127.0.0.1:-1", "127.0.0.1:65536", "nats://127.0.0.1:0"} {
		if _, err := broker.Start(broker.Options{Listen: listen}); !errors.Is(err, broker.ErrAddress) {
			t.Errorf("Start(%q) = %v, want ErrAddress", listen, err)
		}
	}
}

func TestABrokerIsNotMeshedUntilItHasMetEveryOther(t *testing.T) {
	routes := []string{brokertest.FreeAddress(t), brokertest.FreeAddress(t)}
	first := brokertest.Start(t, broker.Options{Cluster: routes[0], Routes: routes})
	if first.Meshed() {
		t.Error("a broker that is alone counts as meshed")
	}
	brokertest.Start(t, broker.Options{Cluster: routes[1], Routes: routes})
	brokertest.Eventually(t, "the brokers have met", first.Meshed)
}

func TestARouteThatCameBackStillCountsAsLost(t *testing.T) {
	routes := []string{brokertest.FreeAddress(t), brokertest.FreeAddress(t)}
	first := brokertest.Start(t, broker.Options{Cluster: routes[0], Routes: routes})
	meet := func() *broker.Broker {
		second := brokertest.Start(t, broker.Options{Cluster: routes[1], Routes: routes})
		brokertest.Eventually(t, "the brokers have met", first.Meshed)
		return second
	}
	second := meet()
	brokertest.Eventually(t, "the route lasts", func() bool { before := first.RouteLosses(); return first.RouteLosses() == before })
	before := first.RouteLosses()
	second.Close()
	brokertest.Eventually(t, "the route is gone", func() bool { return !first.Meshed() })
	meet()
	if got := first.RouteLosses() - before; got != 1 {
		t.Errorf("%d routes count as lost, want 1", got)
	}
}
