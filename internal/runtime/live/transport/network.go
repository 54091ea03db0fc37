package transport

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/filter"
	"github.com/stealthdust/testbed/internal/network/link"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/trial/fault"
	"github.com/stealthdust/testbed/internal/trial/measure"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// frameOverheadBytes is about what a waiting frame takes beyond its content, which is all that NATS counts.
const frameOverheadBytes = 256

// Config describes the network of one trial, as one process sees it.
type Config struct {
	Subjects Subjects
	Session  digest.Sum
	// Hosts holds the user that hosts each node of the trial, wherever it runs.
	Hosts []access.User
	// Delay gives each link's one-way delay. Every frame waits a further random time below Jitter.
	Delay  func(from, to node.ID) time.Duration
	Jitter time.Duration
	// Bandwidth is each node's.
	Bandwidth experiment.Bandwidth
	// InboxBytes bounds what may wait for each node. Frames beyond it are dropped, and counted.
	InboxBytes int
	// Observe is called with each event and the time at which its step ended. It must not block.
	Observe func(id node.ID, at time.Duration, event node.Event) error
}

// A Network is the nodes that one process runs in one trial, on the real clock.
type Network struct {
	config   Config
	epoch    time.Time
	subjects []string // by node
	line     line
	ports    []*Port
	stop     chan struct{}
	stopped  sync.WaitGroup

	// intercepting spares a trial without an attack the lock.
	intercepting atomic.Bool
	interceptMu  sync.Mutex
	intercepted  filter.Queue[flight]
	heldBytes    int

	plan                    atomic.Pointer[armedPlan]
	crashes, restarts, lost atomic.Uint64
	err                     atomic.Pointer[error]

	drops, failedPublishes, delayed atomic.Uint64
	late                            atomic.Int64
}

// NewNetwork starts a trial's clock.
func NewNetwork(config Config) *Network {
	n := &Network{config: config, epoch: time.Now(), stop: make(chan struct{})}
	for id, host := range config.Hosts {
		n.subjects = append(n.subjects, config.Subjects.Frames(host, config.Session, node.ID(id)))
	}
	n.line = line{network: n, wake: make(chan struct{}, 1)}
	n.stopped.Go(func() { n.line.run(n.stop) })
	return n
}

// Now returns the time on the clock that all nodes of this network share.
func (n *Network) Now() time.Duration { return time.Since(n.epoch) }

// Attach runs a node on conn. When it returns, the broker has the node's subscription.
func (n *Network) Attach(conn *nats.Conn, id node.ID, machine peer.Node) (*Port, error) {
	p := &Port{
		network: n, conn: conn, id: id, node: machine, armed: node.Never,
		uplink: link.Pipe{Rate: n.config.Bandwidth}, receiveQueue: receiveQueue{news: make(chan struct{}, 1), downlink: link.Pipe{Rate: n.config.Bandwidth}},
		jitter: rand.New(digest.Of("jitter", n.config.Session[:], digest.Uint(uint64(id))).Stream()),
	}
	p.timer = time.NewTimer(node.Never)
	p.timer.Stop()
	var err error
	if p.subscription, err = conn.Subscribe(n.subjects[id], p.receive); err == nil {
		n.ports = append(n.ports, p)
		n.stopped.Go(p.run)
		err = p.subscription.SetPendingLimits(max(1, n.config.InboxBytes/frameOverheadBytes), n.config.InboxBytes)
	}
	if err == nil {
		err = Confirm(conn)
	}
	if err != nil {
		return nil, fmt.Errorf("subscribing node %d: %w", id, err)
	}
	p.tick()
	return p, nil
}

// send publishes a message once its link's delay has passed.
func (n *Network) send(now, delay time.Duration, f flight) {
	if f.due = now + delay; delay == 0 && n.config.Bandwidth == 0 {
		n.publish(f)
	} else {
		n.line.add(f)
	}
}

func (n *Network) publish(f flight) {
	if f.from.conn.PublishMsg(&nats.Msg{Subject: f.subject, Reply: f.reply, Data: f.data}) != nil {
		n.failedPublishes.Add(1)
	}
}

// Counts are those of one process's nodes since the start of a trial.
type Counts struct {
	Stats  peer.Stats     `json:"stats"`
	Health measure.Health `json:"health"`
	Faults fault.Count    `json:"faults"`
	// Loads holds one for each node, in order.
	Loads []peer.Load `json:"loads"`
}

// Counts returns those of all nodes, each as of its last step. It waits for no node, since on an
// overloaded host that would take minutes.
func (n *Network) Counts() Counts {
	c := Counts{
		Health: measure.Health{
			Drops: n.drops.Load(), FailedPublishes: n.failedPublishes.Load(),
			Late: measure.Waits{Count: n.delayed.Load(), Took: time.Duration(n.late.Load())},
		},
		Faults: fault.Count{Crashes: n.crashes.Load(), Restarts: n.restarts.Load(), FramesLost: n.lost.Load()},
	}
	for _, p := range n.ports {
		p.statsMu.Lock()
		c.Stats.Add(p.stats)
		c.Health.Add(measure.Health{Busiest: p.id, Busy: p.busy})
		c.Loads = append(c.Loads, p.stats.Load(p.cpu))
		p.statsMu.Unlock()
		if dropped, err := p.subscription.Dropped(); err == nil {
			c.Health.Drops += uint64(dropped)
		}
	}
	return c
}

// Close stops every node, and drops the frames under way. The connections stay open.
func (n *Network) Close() {
	for _, p := range n.ports {
		p.close()
	}
	close(n.stop)
	n.stopped.Wait()
}

// Fail records what has gone wrong with a node, unless something else has before.
func (n *Network) Fail(err error) {
	if err != nil {
		n.err.CompareAndSwap(nil, new(err))
	}
}

// Err returns what has gone wrong with a node, if anything. The trial's figures then mean nothing.
func (n *Network) Err() error {
	if err := n.err.Load(); err != nil {
		return *err
	}
	return nil
}
