package lockstep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Config describes one trial, as one agent sees it.
type Config struct {
	// Conn is the agent's own, and carries grants and reports.
	Conn     *nats.Conn
	Subjects transport.Subjects
	System   *setup.System
	// Hosts holds the user that hosts each node of the trial, wherever it runs.
	Hosts []access.User
	// Timeout is how long a member waits for a frame that was sent.
	Timeout time.Duration
}

// Nodes are those of one member: validators or clients, from First on.
type Nodes struct {
	First       node.ID
	HostedNodes []virtual.HostedNode
	Conns       []*nats.Conn
	Log         *setup.Log
	// Ended takes the samples of the load, if the nodes are its clients.
	Ended func(experiment.Sample)
}

// A Member runs one agent's nodes in the windows that it is granted.
type Member struct {
	config  Config
	nodes   Nodes
	numbers map[access.User]uint32
	// shards holds one for each validator, so that they run on all cores, or one for all clients, which share their load.
	shards []*shard
	// generator is nil unless the member has the clients of a load.
	generator     *virtual.Generator
	mailbox       mailbox
	subscriptions []*nats.Subscription
	stop          chan struct{}

	// running is held through a window. window is the number of the latest, and reply the report on it.
	running sync.Mutex
	window  uint64
	reply   []byte

	sentMu sync.Mutex
	sent   map[uint32]traffic
}

// A shard is an engine that can be read between two of its events.
type shard struct {
	sync.Mutex
	*virtual.Engine
}

// Join starts the nodes, at time zero. When it returns, the broker has their subscriptions.
func Join(config Config, nodes Nodes) (_ *Member, err error) {
	if err := usage.CheckThreadCPU(); err != nil {
		return nil, fmt.Errorf("clock virtual cannot run here, so use clock real or runtime sim: %w", err)
	}
	m := &Member{config: config, nodes: nodes, stop: make(chan struct{}), sent: map[uint32]traffic{}, mailbox: mailbox{news: make(chan struct{}, 1)}}
	_, m.numbers = members(config.Hosts)
	if err := m.start(); err != nil {
		return nil, err
	}
	for i, conn := range nodes.Conns {
		id := nodes.First + node.ID(i)
		err = cmp.Or(err, m.subscribe(conn, m.frames(id), func(msg *nats.Msg) { m.receive(conn, id, msg) }))
	}
	clock := config.Subjects.Clock(config.Hosts[nodes.First], config.System.Spec.Session)
	if err = cmp.Or(err, m.subscribe(config.Conn, clock, m.serve)); err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

func (m *Member) start() (err error) {
	w, size := m.config.System, 1
	clients := !w.Trial.IsValidator(m.nodes.First)
	if clients {
		size = len(m.nodes.HostedNodes)
	}
	for i := 0; i < len(m.nodes.HostedNodes); i += size {
		engine, err := virtual.New(context.Background(), virtual.Config{
			System: w, First: m.nodes.First + node.ID(i), HostedNodes: m.nodes.HostedNodes[i : i+size], Meter: &usage.ThreadMeter{}, Carry: m.carry, Log: m.nodes.Log,
		})
		if err != nil {
			return err
		}
		engine.PlanFaults()
		m.shards = append(m.shards, &shard{Engine: engine})
	}
	if clients && w.Attack == nil {
		m.generator, err = virtual.NewGenerator(m.shards[0].Engine, m.nodes.Ended)
	}
	return err
}

func (m *Member) frames(id node.ID) string {
	return m.config.Subjects.Frames(m.config.Hosts[id], m.config.System.Spec.Session, id)
}

func (m *Member) subscribe(conn *nats.Conn, subject string, take nats.MsgHandler) error {
	subscription, err := conn.Subscribe(subject, take)
	if err == nil {
		m.subscriptions = append(m.subscriptions, subscription)
		err = cmp.Or(subscription.SetPendingLimits(maxWaitingBytes/stampedFrameOverheadBytes, maxWaitingBytes), transport.Confirm(conn))
	}
	if err != nil {
		return fmt.Errorf("subscribing to %s: %w", subject, err)
	}
	return nil
}

// receive takes a frame, or a ping, which asks for a reply.
func (m *Member) receive(conn *nats.Conn, id node.ID, msg *nats.Msg) {
	switch l := (stampedFrame{Flight: virtual.Flight{To: id}}); {
	case msg.Reply != "":
		m.config.Subjects.Answer(conn, msg, []byte(msg.Subject))
	case wire.Decode(msg.Data, l.code) == nil && len(l.Bytes) > 0 && !m.config.System.Silent(id):
		m.mailbox.put(l)
	}
}

// ErrNoLoad is the error of a call for the load generator to any other member.
var ErrNoLoad = errors.New("the agent is no load generator")

// Start has a phase of the load begin at the given time.
func (m *Member) Start(at time.Duration, operation node.Class) error {
	if m.generator == nil {
		return ErrNoLoad
	}
	m.each(func(e *virtual.Engine) { e.At(at, func() { m.generator.Start(operation) }) })
	return nil
}

// Play has an adversary's move take effect at the given time. Like all else that sends frames, it runs in a window.
func (m *Member) Play(at time.Duration, move game.Move) {
	m.each(func(e *virtual.Engine) { e.At(at, func() { e.Fail(e.Apply(move)) }) })
}

// Report returns what the load has led to.
func (m *Member) Report() (report setup.Report, err error) {
	if m.generator == nil {
		return report, ErrNoLoad
	}
	m.each(func(*virtual.Engine) { report, err = m.generator.Report() })
	return report, err
}

// Counts returns those of all nodes, each as of its last step.
func (m *Member) Counts() (counts transport.Counts) {
	m.each(func(e *virtual.Engine) { counts.Loads = e.Count(&counts.Stats, &counts.Faults, counts.Loads) })
	return counts
}

func (m *Member) each(do func(*virtual.Engine)) {
	for _, s := range m.shards {
		s.Lock()
		do(s.Engine)
		s.Unlock()
	}
}

// Close returns once no node is in a step, and none will take another. The connections stay open.
func (m *Member) Close() {
	for _, subscription := range m.subscriptions {
		_ = subscription.Unsubscribe() // It fails only if the connection is closed, which ends it too.
	}
	close(m.stop)
	m.running.Lock()
	defer m.running.Unlock()
	m.reply = nil
}
