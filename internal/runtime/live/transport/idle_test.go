package transport_test

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/node"
)

// An idler has work for every Tick until a frame comes. Its second Tick lasts until the test ends it.
type idler struct {
	peer.Silent
	ticks       int
	interrupted bool
	end         chan struct{}
	waitedFor   chan int
}

func (i *idler) Tick(time.Duration, *peer.Output) {
	if i.ticks++; i.ticks == 2 {
		<-i.end
	}
}

func (i *idler) Wake() time.Duration {
	if i.interrupted {
		return node.Never
	}
	return time.Duration(i.ticks)
}

func (i *idler) Receive(_, _ time.Duration, _ []byte, _ *peer.Output) {
	if !i.interrupted {
		i.interrupted = true
		i.waitedFor <- i.ticks - 1
	}
}

func TestAFrameWaitsOnlyForTheTickUnderWay(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	network := newNetwork(t, transport.Config{InboxBytes: 4 << 10})
	sender, idle := attach(t, network, url, 0), &idler{end: make(chan struct{}), waitedFor: make(chan int, 1)}
	_, err := network.Attach(sender.conn, 1, idle)
	expect.NoError(t, err)
	brokertest.Eventually(t, "the node's inbox is full", func() bool {
		sender.send(t, 1, 1, "frame")
		return health(network).Drops > 0 || len(idle.waitedFor) > 0
	})
	close(idle.end)
	if ticks := <-idle.waitedFor; ticks > 1 {
		t.Errorf("the frame waited for %d ticks", ticks)
	}
}
