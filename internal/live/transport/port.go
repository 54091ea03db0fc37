package transport

import (
	"math/rand/v2"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/internal/protocol/payment"
)

// A Port drives one node. Its steps never overlap, so a node has one core's worth of work at most.
type Port struct {
	network      *Network
	conn         *nats.Conn
	id           node.ID
	subscription *nats.Subscription

	mu     sync.Mutex
	node   peer.Node
	output peer.Output
	jitter *rand.Rand
	timer  *time.Timer
	armed  time.Duration
	closed bool

	statsMu sync.Mutex
	stats   peer.Stats
	// busy is the time that the node's steps have taken.
	busy time.Duration
}

// Do gives a client a command.
func (p *Port) Do(command payment.Command) (err error) {
	p.step(func(now time.Duration) { err = p.node.Do(now, command, &p.output) })
	return err
}

// receive takes a frame, an echo or a ping. The last two ask for a reply, and a ping is empty. Its answer
// shows that the node has dealt with all frames before the ping, and with all timers that were due.
func (p *Port) receive(m *nats.Msg) {
	switch {
	case m.Reply == "":
		p.step(func(now time.Duration) { p.node.Receive(now, m.Data, &p.output) })
	case len(m.Data) > 0:
		p.reflect(m)
	default:
		p.step(func(time.Duration) {})
		p.network.config.Subjects.Answer(p.conn, m, []byte(m.Subject))
	}
}

func (p *Port) tick() {
	p.step(func(now time.Duration) {
		p.armed = node.Never
		p.node.Tick(now, &p.output)
	})
}

func (p *Port) step(call func(now time.Duration)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return
	}
	began := p.network.Now()
	call(began)
	now := p.emit(began)
	if p.node.Wake() <= now {
		p.node.Tick(now, &p.output)
		now = p.emit(now)
	}
	if wake := p.node.Wake(); wake != p.armed {
		p.armed = wake
		p.timer.Reset(wake - now)
	}
}

// emit lets a step's output take effect, and returns the time at which the step ended.
func (p *Port) emit(began time.Duration) time.Duration {
	config, now := &p.network.config, p.network.Now()
	p.statsMu.Lock()
	p.stats, p.busy = p.node.Stats(), p.busy+now-began
	p.statsMu.Unlock()
	for _, event := range p.output.Events {
		config.Observe(now, event)
	}
	for _, frame := range p.output.Frames {
		delay := config.Delay(p.id, frame.To)
		if config.Jitter > 0 {
			delay += time.Duration(p.jitter.Int64N(int64(config.Jitter)))
		}
		if p.network.loses(now+delay, p.id, frame.To, p.jitter) {
			continue
		}
		if f := (flight{conn: p.conn, subject: p.network.subjects[frame.To], data: frame.Bytes}); !p.network.catch(p.id, frame.To, f) {
			p.network.send(now, delay, f)
		}
	}
	if entries := p.output.Commit; entries != nil {
		writer := p.node.(*Durable) // No other node asks for commits.
		p.network.stopped.Go(func() { p.commit(writer, entries) })
	}
	clear(p.output.Frames)
	p.output = peer.Output{Frames: p.output.Frames[:0]}
	return now
}

func (p *Port) close() {
	_ = p.subscription.Unsubscribe() // It fails only if the connection is closed, which ends it too.
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	p.timer.Stop()
}
