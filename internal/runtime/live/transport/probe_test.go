package transport_test

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/node"
)

// host is the user of both nodes.
const host = access.Loadgen

// A probe is a node that sends what a test tells it to, and notes what happens to it.
type probe struct {
	conn *nats.Conn
	port *transport.Port
	// busy keeps the probe inside Receive for as long as the test holds it.
	busy sync.Mutex

	mu       sync.Mutex
	outgoing []peer.Frame
	arrivals []arrival
	wake     time.Duration
}

type arrival struct {
	at   time.Duration
	text string
}

func (p *probe) Receive(now, _ time.Duration, frame []byte, _ *peer.Output) {
	p.mu.Lock()
	p.arrivals = append(p.arrivals, arrival{now, string(frame)})
	p.mu.Unlock()
	p.busy.Lock()
	defer p.busy.Unlock()
}

func (p *probe) Do(_ time.Duration, _ node.Command, out *peer.Output) error {
	out.Frames, p.outgoing = append(out.Frames, p.outgoing...), nil
	return nil
}

func (p *probe) Tick(now time.Duration, _ *peer.Output) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now >= p.wake {
		p.wake = node.Never
	}
}

func (p *probe) Wake() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.wake
}

func (p *probe) Stats() peer.Stats { return peer.Stats{Received: uint64(len(p.received()))} }

func (p *probe) received() []arrival {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.arrivals)
}

// send has the probe send count copies of text in one step.
func (p *probe) send(t *testing.T, to node.ID, count int, text string) {
	t.Helper()
	p.outgoing = slices.Repeat([]peer.Frame{{To: to, Frame: gossip.Frame{Bytes: []byte(text)}}}, count)
	expect.NoError(t, p.port.Do(nil))
}

func (p *probe) await(t *testing.T, count int) []arrival {
	t.Helper()
	brokertest.Eventually(t, "the frames have come", func() bool { return len(p.received()) >= count })
	return p.received()
}

// newNetwork returns a network of two nodes, with no delay and roomy inboxes unless config says otherwise.
func newNetwork(t *testing.T, config transport.Config) *transport.Network {
	config.Subjects, config.Hosts = brokertest.Subjects.As(host), []access.User{host, host}
	if config.Delay == nil {
		config.Delay = func(_, _ node.ID) time.Duration { return 0 }
	}
	if config.InboxBytes == 0 {
		config.InboxBytes = 1 << 20
	}
	network := transport.NewNetwork(config)
	t.Cleanup(network.Close)
	return network
}

func attach(t *testing.T, network *transport.Network, url string, id node.ID) *probe {
	t.Helper()
	p := &probe{conn: brokertest.Connect(t, url), wake: node.Never}
	var err error
	p.port, err = network.Attach(p.conn, id, p)
	expect.NoError(t, err)
	return p
}

func health(network *transport.Network) measure.Health {
	return network.Counts().Health
}

// subject returns where a node listens, in a network whose session was left zero.
func subject(id node.ID) string { return brokertest.Subjects.Frames(host, digest.Sum{}, id) }

// ping returns a node's answer.
func ping(t *testing.T, conn *nats.Conn, id node.ID, wait time.Duration) (transport.Reply, error) {
	t.Helper()
	inbox, err := brokertest.Subjects.NewInbox(conn, 1)
	expect.NoError(t, err)
	defer inbox.Close()
	expect.NoError(t, inbox.Ask(subject(id), nil))
	return inbox.Next(t.Context(), wait)
}
