// Package agent hosts nodes for an orchestrator, trial after trial. It is the same code in the
// orchestrator's own process and in cmd/validator, cmd/loadgen and cmd/broker.
package agent

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/live/access"
	"github.com/stealthdust/testbed/internal/live/control"
	"github.com/stealthdust/testbed/internal/live/transport"
	"github.com/stealthdust/testbed/internal/live/usage"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/trial/load"
	"github.com/stealthdust/testbed/internal/trial/world"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Config says what an agent hosts, and for whom.
type Config struct {
	URL         string
	Credentials transport.Credentials
	Subjects    transport.Subjects
	Role        control.Role
	// An agent for validators hosts Count of them from First on, as far as a trial has that many. Both
	// count in groups of the trial's cluster.validatorsPerPod, so a sweep can repack running pods.
	First, Count int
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
	// ScrapeInterval, if set, gives control.State's.
	ScrapeInterval func() time.Duration
	// OnError, if set, is told of the error that will fail every call from now on. The orchestrator may
	// never hear of it, if it is the agent's answers that the broker forbids.
	OnError func(error)
}

// User returns who the agent speaks as, and so whose pass it needs.
func (c *Config) User() access.User { return c.info().User() }

func (c *Config) info() *control.Info {
	return &control.Info{Role: c.Role, First: c.First, Count: c.Count}
}

// An Agent serves the control protocol until it is closed.
type Agent struct {
	config Config
	life   string
	secret digest.Sum
	dialer *transport.Dialer
	conn   *nats.Conn
	board  control.Board
	meter  meter

	mu     sync.Mutex
	closed bool
	// slots holds what the agent's nodes keep from trial to trial.
	slots []*slot
	// roster is the latest trial's, hosts holds the users of its nodes, and members is the digest of both.
	roster  *world.Roster
	hosts   []access.User
	members digest.Sum
	decoder world.Decoder
	trial   *trial
	// saboteur is nil unless faults are armed, and scratch is empty until a temporary folder for stores is needed.
	saboteur *saboteur
	scratch  string
}

// Start connects an agent. When it returns, the agent answers roll calls.
func Start(config Config) (*Agent, error) {
	config.Subjects = config.Subjects.As(config.User())
	a := &Agent{
		config: config, life: strings.ToLower(rand.Text()[:10]), secret: randomSum(),
		dialer: &transport.Dialer{URL: config.URL, Credentials: config.Credentials, OnError: config.OnError},
	}
	if config.Secret != nil {
		a.secret = *config.Secret
	}
	info := control.Info{
		Version: control.Version, Source: control.Source, Name: a.name(),
		Role: config.Role, First: config.First, Count: config.Count, Process: usage.Self(),
	}
	var err error
	if a.conn, err = a.dialer.Dial(info.Name); err != nil {
		return nil, err
	}
	if err := a.listen(info); err != nil {
		a.Close()
		return nil, fmt.Errorf("listening for the orchestrator: %w", err)
	}
	return a, nil
}

func (a *Agent) listen(info control.Info) error {
	if info.Role == control.Loadgen {
		if err := a.board.Serve(a.conn, a.config.Subjects); err != nil {
			return err
		}
	}
	return control.Serve(a.conn, a.config.Subjects, info,
		control.Keys.Handler(locked(a, a.keys)),
		control.Post.Handler(a.board.Post),
		control.Meet.Handler(locked(a, a.meet)),
		control.Calibrate.Handler(locked(a, a.calibrate)),
		control.TimeCommit.Handler(locked(a, a.timeCommit)),
		control.Arm.Handler(locked(a, a.arm)),
		control.Configure.Handler(locked(a, a.configure)),
		control.Echo.Handler(locked(a, a.echo)),
		control.Start.Handler(locked(a, a.start)),
		control.Play.Handler(locked(a, a.play)),
		control.Hear.Handler(locked(a, a.hear)),
		control.Status.Handler(locked(a, a.status)),
		control.Collect.Handler(locked(a, a.collect)),
		control.Stop.Handler(locked(a, a.stop)),
	)
}

func (a *Agent) name() string {
	if a.config.Role == control.Broker { // It goes by where it listens, which a restart does not change.
		hostname, _ := os.Hostname()
		return fmt.Sprintf("%s.%v", access.Broker, digest.Of("broker", []byte(hostname), []byte(a.config.URL)))
	}
	return fmt.Sprintf("%s.%s", a.config.User(), a.life)
}

// Close ends the trial under way, and closes every connection. The stores in Config.Stores stay for the next agent.
func (a *Agent) Close() {
	a.conn.Close()
	a.mu.Lock()
	defer a.mu.Unlock()
	a.closed = true
	a.endTrial()
	if a.scratch != "" {
		_ = os.RemoveAll(a.scratch) // The system clears what is left.
	}
	for _, s := range a.slots {
		if s.conn != nil {
			s.conn.Close()
		}
	}
}

// locked keeps a handler from running beside Close, and fails it once a connection has had a fatal error.
func locked[Request, Response any](a *Agent, serve func(Request) (Response, error)) func(Request) (Response, error) {
	return func(request Request) (response Response, err error) {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.closed {
			return response, errors.New("the agent is closing")
		}
		response, err = serve(request)
		return response, cmp.Or(err, a.dialer.Err())
	}
}

func (a *Agent) configure(setup control.Setup) (control.None, error) {
	a.endTrial()
	var err error
	a.trial, err = a.newTrial(&setup)
	// No trial may pay for the garbage of its set-up, or of the trial before. After a mere collection, Go would
	// hand the freed pages back while the trial runs.
	debug.FreeOSMemory()
	return control.None{}, err
}

func (a *Agent) echo(links control.Links) (map[node.ID]time.Duration, error) {
	if err := a.check(links.Session); err != nil {
		return nil, err
	}
	if a.config.Role != control.Loadgen || a.trial.ports[links.From] == nil {
		return nil, fmt.Errorf("node %d is no client", links.From)
	}
	return a.trial.ports[links.From].RoundTrips(links.To)
}

func (a *Agent) start(phase control.Phase) (control.None, error) {
	g, err := a.generator(phase.Session)
	if err != nil {
		return control.None{}, err
	}
	var in time.Duration
	if a.saboteur != nil { // The load begins at the time zero of its faults.
		in = max(0, time.Until(a.saboteur.zero))
	}
	g.begin(phase.Op, in)
	return control.None{}, nil
}

func (a *Agent) status(session digest.Sum) (state control.State, err error) {
	state = control.State{Life: a.life, Process: usage.Self(), Disconnects: a.dialer.Disconnects()}
	if state.Usage, err = usage.Read(); err != nil {
		return state, err
	}
	if a.config.ScrapeInterval != nil {
		state.ScrapeInterval = a.config.ScrapeInterval()
	}
	if a.config.Role == control.Broker {
		if state.Cutoffs = a.config.Cutoffs(); a.config.RouteLosses != nil {
			state.Disconnects += a.config.RouteLosses()
		}
		if a.saboteur != nil {
			state.Faults.BrokerRestarts = a.saboteur.brokerRestarts.Load()
		}
		return state, nil
	}
	if err := a.check(session); err != nil {
		return state, err
	}
	state.Stats, state.Health = a.trial.network.Stats()
	state.Faults, state.Volatile = a.trial.network.Faults(), a.trial.volatile
	if g := a.trial.generator; g != nil {
		state.Busy, err = g.busy()
	}
	return state, cmp.Or(err, a.trial.network.Err())
}

func (a *Agent) collect(session digest.Sum) (load.Report, error) {
	if a.checkAttack(session) == nil {
		return a.trial.journal.report(), nil
	}
	g, err := a.generator(session)
	if err != nil {
		return load.Report{}, err
	}
	return g.report(), nil
}

func (a *Agent) stop(session digest.Sum) (control.None, error) {
	if a.config.Role == control.Broker || a.check(session) == nil {
		a.endTrial()
	}
	return control.None{}, nil
}

func (a *Agent) check(session digest.Sum) error {
	if a.trial == nil || a.trial.session != session {
		return errors.New("the agent is not running this trial; is a second orchestrator using this run name?")
	}
	return nil
}

func (a *Agent) generator(session digest.Sum) (*generator, error) {
	if err := a.check(session); err != nil {
		return nil, err
	}
	if a.trial.generator == nil {
		return nil, errors.New("the agent is no load generator")
	}
	return a.trial.generator, nil
}

func (a *Agent) endTrial() {
	if a.disarm(); a.trial != nil {
		a.meter.end()
		if a.trial.close(); !a.closed {
			a.trial.forget()
		}
		a.trial = nil
	}
}

func randomSum() digest.Sum { return digest.Of("random", []byte(rand.Text())) }
