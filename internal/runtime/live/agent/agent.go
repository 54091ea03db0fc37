// Package agent hosts nodes for an orchestrator, trial after trial. It is the same code in the
// orchestrator's own process and in cmd/validator, cmd/loadgen and cmd/broker.
package agent

import (
	"crypto/rand"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Config says what an agent hosts, and for whom.
type Config struct {
	// These four are those of transport.Dialer.
	URL          string
	Spread       bool
	Credentials  transport.Credentials
	PingInterval time.Duration

	Subjects transport.Subjects
	Role     control.Role
	// An agent for validators hosts Count of them from First on, as far as a trial has that many. Both
	// count in groups of the trial's cluster.validatorsPerPod, so a sweep can repack running pods. For a load
	// generator, First is its index.
	First, Count int
	// Alone is true if the agent has its process to itself.
	Alone bool
	// Secret is where signing and VRF keys come from. Nil means a random one.
	Secret *digest.Sum
	// InboxBytes bounds what may wait for each node. Zero means a share of the agent's budget.
	InboxBytes int
	// Cutoffs reads a broker's count of slow consumers. Only that role needs it.
	Cutoffs func() uint64
	// RouteLosses, if set, reads that of a broker's lost connections to others.
	RouteLosses func() uint64
	// Suspend, if set, stops a broker, and starts it again once meanwhile has returned.
	Suspend func(meanwhile func()) error
	// Stores is the folder for the validators' stores. If it is empty they get a temporary one, which Close removes.
	Stores string
	// OnSample, if set, is told of each operation of a load generator as it ends. It must not block.
	OnSample func(experiment.Protocol, experiment.Sample)
	// OnEvent, if set, is told of each event of an honest node, unless the trial is an attack. It must not block.
	OnEvent func(experiment.Protocol, plugin.Event)
	// ScrapeInterval, if set, gives control.State's.
	ScrapeInterval func() time.Duration
	// OnError, if set, is told of the error that will fail every call from now on. The orchestrator may
	// never hear of it, if it is the agent's answers that the broker forbids.
	OnError func(error)
}

// User returns who the agent speaks as, and so whose credentials it needs.
func (c *Config) User() access.User { return c.info().User() }

func (c *Config) info() *control.Info {
	return &control.Info{Role: c.Role, First: c.First, Count: c.Count}
}

// An Agent serves the control protocol until it is closed.
type Agent struct {
	config      Config
	incarnation string
	secret      digest.Sum
	// link is always random. It decides nothing in a trial, so a known secret need not open the links.
	link   *seal.Identity
	dialer *transport.Dialer
	conn   *nats.Conn
	board  control.RosterServer
	meter  meter
	// waiting counts the calls of Close and Release that want mu.
	waiting atomic.Int32

	mu     sync.Mutex
	closed bool
	// slots holds what the agent's nodes keep from trial to trial.
	slots []*slot
	// routes holds their connections.
	routes map[route]*nats.Conn
	// roll is that of the latest control.Setup.
	roll digest.Sum
	// roster is the latest trial's, hosts holds the users of its nodes, and members is the digest of both.
	roster  *setup.Roster
	hosts   []access.User
	members digest.Sum
	decoder setup.Decoder
	trial   *trial
	// faultInjector is nil unless faults are armed, and scratch is empty until a temporary folder for stores is needed.
	faultInjector *faultInjector
	scratch       string
}

// Start connects an agent. When it returns, the agent answers roll calls.
func Start(config Config) (*Agent, error) {
	config.Subjects = config.Subjects.As(config.User())
	a := &Agent{
		config: config, incarnation: strings.ToLower(rand.Text()[:10]), secret: keys.Random(), link: seal.NewIdentity(keys.Random()),
		dialer: &transport.Dialer{
			URL: config.URL, Spread: config.Spread, Credentials: config.Credentials, PingInterval: config.PingInterval, OnError: config.OnError,
		},
	}
	if config.Secret != nil {
		a.secret = *config.Secret
	}
	info := control.Info{
		Version: control.Version, Source: control.Source, Name: a.name(),
		Role: config.Role, First: config.First, Count: config.Count, Process: usage.Self(),
	}
	var err error
	if a.conn, err = a.dialer.Dial(info.Name, config.First); err != nil {
		return nil, err
	}
	if err := a.listen(info); err != nil {
		a.Close()
		return nil, fmt.Errorf("listening for the orchestrator: %w", err)
	}
	return a, nil
}

func (a *Agent) name() string {
	if a.config.Role == control.Broker { // It goes by where it listens, which a restart does not change.
		hostname, _ := os.Hostname()
		return fmt.Sprintf("%s.%v", access.Broker, digest.Of("broker", []byte(hostname), []byte(a.config.URL)))
	}
	return fmt.Sprintf("%s.%s", a.config.User(), a.incarnation)
}

// Close ends the trial under way, and closes every connection. The stores in Config.Stores stay for the next agent.
func (a *Agent) Close() {
	a.conn.Close()
	a.preempt(func() {
		a.closed = true
		if a.release(); a.scratch != "" {
			_ = os.RemoveAll(a.scratch) // The system clears what is left.
		}
	})
}

// Release ends the call and the trial under way, and frees all that the nodes keep from trial to trial.
func (a *Agent) Release() { a.preempt(a.release) }

// preempt has the call under way give up, and then runs do.
func (a *Agent) preempt(do func()) {
	a.waiting.Add(1)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.waiting.Add(-1)
	do()
}

func (a *Agent) release() {
	a.endTrial()
	a.disconnectNodes()
	a.slots, a.roster, a.decoder = nil, nil, setup.Decoder{}
}
