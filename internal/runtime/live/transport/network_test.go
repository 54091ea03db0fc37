package transport_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/filter"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

func pair(t *testing.T, config transport.Config) (network *transport.Network, a, b *probe) {
	t.Helper()
	url := brokertest.Start(t, broker.Options{}).URL()
	network = newNetwork(t, config)
	return network, attach(t, network, url, 0), attach(t, network, url, 1)
}

func TestEachDirectionOfALinkHasItsDelay(t *testing.T) {
	t.Parallel()
	delays := [2]time.Duration{20 * time.Millisecond, 60 * time.Millisecond}
	network, a, b := pair(t, transport.Config{Delay: func(from, _ node.ID) time.Duration { return delays[from] }})
	probes := [2]*probe{a, b}
	for from, delay := range delays {
		sent := network.Now()
		probes[from].send(t, node.ID(1-from), 1, "frame")
		if took := probes[1-from].await(t, 1)[0].at - sent; took < delay {
			t.Errorf("the frame of node %d took %v, want at least %v", from, took, delay)
		}
	}
	if h := health(network); h.Late.Count != 2 || h.Late.Took <= 0 {
		t.Errorf("health %+v, want 2 delayed frames and their lateness", h)
	}
}

func TestAFrameOvertakesOneOnASlowerLink(t *testing.T) {
	t.Parallel()
	delays := [2]time.Duration{time.Hour, time.Millisecond}
	_, a, b := pair(t, transport.Config{Delay: func(from, _ node.ID) time.Duration { return delays[from] }})
	a.send(t, 1, 1, "slow")
	b.send(t, 0, 1, "fast")
	a.await(t, 1)
	if got := b.received(); len(got) > 0 {
		t.Errorf("%v came an hour early", got)
	}
}

func TestJitterAddsToTheDelay(t *testing.T) {
	t.Parallel()
	const delay, jitter, frames = 10 * time.Millisecond, 200 * time.Millisecond, 50
	network, a, b := pair(t, transport.Config{Jitter: jitter, Delay: func(_, _ node.ID) time.Duration { return delay }})
	sent := network.Now()
	a.send(t, 1, frames, "frame")
	got := b.await(t, frames)
	if first, last := got[0].at-sent, got[frames-1].at-sent; first < delay || last < delay+jitter*3/4 {
		t.Errorf("the frames took from %v to %v, with a delay of %v and a jitter of %v", first, last, delay, jitter)
	}
}

func TestANodeIsWokenWhenItAsks(t *testing.T) {
	t.Parallel()
	network, a, _ := pair(t, transport.Config{})
	for range 2 {
		a.mu.Lock()
		a.wake = network.Now() + 20*time.Millisecond
		a.mu.Unlock()
		a.send(t, 1, 0, "")
		brokertest.Eventually(t, "the node is woken", func() bool { return a.Wake() == node.Never })
	}
}

func TestAFullInboxDropsFramesAndCountsEach(t *testing.T) {
	t.Parallel()
	const inbox, frames = 8 << 10, 100
	for name, c := range map[string]struct{ size, room int }{
		"long frames": {1 << 10, 8},
		// NATS counts only content, so empty frames would fit without end.
		"empty frames": {0, 32},
	} {
		t.Run(name, func(t *testing.T) {
			network, a, b := pair(t, transport.Config{InboxBytes: inbox})
			func() {
				b.busy.Lock()
				defer b.busy.Unlock()
				a.send(t, 1, frames, strings.Repeat("x", c.size))
				// This also shows that the counters can be read while a node is in a step.
				brokertest.Eventually(t, "the drops are counted", func() bool { return int(health(network).Drops) >= frames-c.room-1 })
			}()
			brokertest.Eventually(t, "every frame is received or dropped", func() bool {
				c := network.Counts()
				return c.Stats.Received+c.Health.Drops == frames
			})
			if got := len(b.received()); got < c.room {
				t.Errorf("%d frames got through an inbox with room for %d", got, c.room)
			}
		})
	}
}

func TestFramesBeyondWhatTheLinksCanHoldAreDroppedAndCounted(t *testing.T) {
	t.Parallel()
	network, a, _ := pair(t, transport.Config{Delay: func(_, _ node.ID) time.Duration { return time.Hour }})
	a.send(t, 1, 512+7, strings.Repeat("x", 1<<20)) // They share their bytes.
	if drops := health(network).Drops; drops != 7 {
		t.Errorf("%d frames were dropped, want the 7 beyond 512 MiB", drops)
	}
}

func TestFramesBeyondWhatTheDamsCanHoldAreDroppedAndCounted(t *testing.T) {
	t.Parallel()
	network, a, _ := pair(t, transport.Config{Delay: func(_, _ node.ID) time.Duration { return time.Hour }})
	rule, frame := filter.Filter{Links: []plugin.Links{{}}}, strings.Repeat("x", 1<<20)
	network.Intercept(rule)
	a.send(t, 1, 512+7, frame)
	network.Release(rule)
	a.send(t, 1, 512+2, frame)
	if drops := health(network).Drops; drops != 7+2 {
		t.Errorf("%d frames were dropped, want those beyond 512 MiB each time", drops)
	}
}

func TestNothingStaleIsSentWhenTheBrokerComesBack(t *testing.T) {
	t.Parallel()
	b := brokertest.Start(t, broker.Options{})
	url, network := b.URL(), newNetwork(t, transport.Config{})
	// It writes to itself, so a buffered frame would follow its own subscription and be sure to arrive.
	a := attach(t, network, url, 0)
	b.Close()
	brokertest.Eventually(t, "the node has lost the broker", a.conn.IsReconnecting)
	a.send(t, 0, 5, "stale")
	brokertest.Revive(t, url)
	brokertest.Eventually(t, "the node is back", a.conn.IsConnected)
	a.send(t, 0, 1, "fresh")
	if got, failed := a.await(t, 1)[0].text, health(network).FailedPublishes; got != "fresh" || failed != 5 {
		t.Errorf("the first frame is %q after %d failed publishes, want the fresh one after 5", got, failed)
	}
}

func TestAttachWaitsUntilTheBrokerHasTheSubscription(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	proxy := brokertest.NewProxy(t, url)
	proxy.StallAt("SUB " + subject(0))
	time.AfterFunc(200*time.Millisecond, proxy.Resume)
	attach(t, newNetwork(t, transport.Config{}), proxy.URL(), 0)
	_, err := ping(t, brokertest.Connect(t, url), 0, brokertest.Timeout)
	expect.NoError(t, err)
}

func TestCoverLeavesWhileItsNodeIsBusyAndNotAfterACrash(t *testing.T) {
	t.Parallel()
	network, a, b := pair(t, transport.Config{})
	cover := func(text string) (leaves time.Duration) {
		leaves = network.Now() + 200*time.Millisecond
		a.outgoing = []peer.Frame{{To: 1, Frame: gossip.Frame{Bytes: []byte(text)}, Cover: leaves}}
		expect.NoError(t, a.port.Do(nil))
		return leaves
	}
	cover("lost in the crash")
	a.port.Crash()
	a.port.Restart(a)
	leaves := cover("sent")
	a.busy.Lock()
	defer a.busy.Unlock()
	b.send(t, 0, 1, "work")
	if got := b.await(t, 1); len(got) != 1 || got[0].text != "sent" || got[0].at < leaves || len(a.received()) != 1 {
		t.Errorf("got %v, want the one dummy at %v or later", got, leaves)
	}
}

func TestAPingWaitsForTheStepUnderWay(t *testing.T) {
	t.Parallel()
	_, a, b := pair(t, transport.Config{})
	b.mu.Lock() // It holds up the step that the next line starts.
	wait := brokertest.Background(func() { _ = b.port.Do(nil) })
	_, err := ping(t, a.conn, 1, 100*time.Millisecond)
	b.mu.Unlock()
	wait()
	if !errors.Is(err, nats.ErrTimeout) {
		t.Errorf("a busy node answered a ping: %v", err)
	}
	m, err := ping(t, a.conn, 1, brokertest.Timeout)
	expect.NoError(t, err)
	if string(m.Data) != subject(1) || len(b.received()) > 0 {
		t.Errorf("the answer is %q and the node got %v, want its subject and nothing", m.Data, b.received())
	}
}

func TestFramesOfOneSessionReachNoOther(t *testing.T) {
	t.Parallel()
	url := brokertest.Start(t, broker.Options{}).URL()
	old := attach(t, newNetwork(t, transport.Config{}), url, 0)
	current := attach(t, newNetwork(t, transport.Config{Session: digest.Of("next")}), url, 0)
	old.send(t, 0, 1, "old")
	old.await(t, 1)
	current.send(t, 0, 1, "current")
	if got := current.await(t, 1)[0].text; got != "current" {
		t.Errorf("the node got the frame %q of another session", got)
	}
}

func TestTheBusiestNodeIsNamedWithItsTime(t *testing.T) {
	t.Parallel()
	const step = 200 * time.Millisecond
	network, a, b := pair(t, transport.Config{})
	b.busy.Lock()
	a.send(t, 1, 1, "frame")
	time.Sleep(2 * step)
	b.busy.Unlock()
	brokertest.Eventually(t, "the step counts", func() bool { return health(network).Busy > step })
	if h := health(network); h.Busiest != 1 || h.Busy > network.Now() {
		t.Errorf("health %+v after %v, want node 1", h, network.Now())
	}
}

func TestANodeAnswersOnlyIntoAnInbox(t *testing.T) {
	t.Parallel()
	_, a, _ := pair(t, transport.Config{})
	seen, err := a.conn.SubscribeSync(">")
	expect.NoError(t, err)
	const inbox = brokertest.Prefix + ".reply.broker.A."
	replies := []string{brokertest.Subjects.Control("loadgen._"), inbox + "broker", inbox + "A._", "stealthdust.other.reply.broker.A._", inbox + "_"}
	for _, reply := range replies {
		for _, request := range [][]byte{nil, {0, 1}} { // a ping and an echo
			expect.NoError(t, a.conn.PublishRequest(subject(1), reply, request))
		}
	}
	for answers := 0; answers < 2; {
		m, err := seen.NextMsg(brokertest.Timeout)
		if expect.NoError(t, err); m.Subject == inbox+string(host) {
			answers++
		} else if m.Subject != subject(1) {
			t.Errorf("the node was made to publish to %s", m.Subject)
		}
	}
}
