package transport

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/network/link"
	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Port drives one node. Its steps never overlap, so a node has one core's worth of work at most.
type Port struct {
	network      *Network
	conn         *nats.Conn
	id           node.ID
	subscription *nats.Subscription
	receiveQueue receiveQueue

	uplinkMu sync.Mutex
	uplink   link.Pipe
	jitter   *rand.Rand
	// stops counts the crashes and the closing, which each end the cover that has yet to leave.
	stops atomic.Uint64

	mu     sync.Mutex
	node   peer.Node
	output peer.Output
	timer  *time.Timer
	armed  time.Duration
	closed bool

	statsMu sync.Mutex
	stats   peer.Stats
	// busy is the time that the node's steps have taken, and cpu the part of it for which they had a core.
	busy, cpu time.Duration
}

// Do gives a client a command.
func (p *Port) Do(command node.Command) (err error) {
	p.step(func(now time.Duration) { err = p.node.Do(now, command, &p.output) })
	return err
}

func (p *Port) receive(m *nats.Msg) {
	if !p.receiveQueue.put(p.network.Now(), m, p.network.config.InboxBytes) {
		p.network.drops.Add(1)
	}
}

// run takes the node's frames and fires its timers. One goroutine for both keeps the stack that its steps have grown.
func (p *Port) run() {
	for {
		d, ok := p.receiveQueue.take()
		if !ok {
			if !p.await(p.receiveQueue.news, nil) {
				return
			}
			continue
		}
		if wait := d.whole - p.network.Now(); wait > 0 && !p.await(nil, time.After(wait)) {
			return
		}
		p.deliver(d)
	}
}

// await fires the node's timers until one of the channels is ready. It reports false once the network has stopped.
func (p *Port) await(news <-chan struct{}, whole <-chan time.Time) bool {
	for {
		select {
		case <-p.network.stop:
			return false
		case <-p.timer.C:
			p.tick()
			if len(news) > 0 { // A frame comes before the next tick, which may be long work that can wait.
				return true
			}
		case <-news:
			return true
		case <-whole:
			return true
		}
	}
}

// deliver handles a frame, an echo or a ping. The last two ask for a reply, and a ping is empty. Its answer
// shows that the node has dealt with all frames before the ping, and with all timers that were due.
func (p *Port) deliver(d delivery) {
	switch {
	case d.Reply == "":
		p.step(func(now time.Duration) { p.node.Receive(now, now-d.since, d.Data, &p.output) })
	case len(d.Data) > 0:
		p.reflect(d.Msg)
	default:
		p.step(func(time.Duration) {})
		p.network.config.Subjects.Answer(p.conn, d.Msg, []byte(d.Subject))
	}
}

func (p *Port) tick() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.closed {
		p.armed = node.Never
		p.arm(p.call(p.tickNode))
	}
}

func (p *Port) tickNode(now time.Duration) { p.node.Tick(now, &p.output) }

// step makes a call of the node, and a Tick if one is then due.
func (p *Port) step(call func(now time.Duration)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return
	}
	now := p.call(call)
	if p.node.Wake() <= now {
		now = p.call(p.tickNode)
	}
	p.arm(now)
}

// call returns the time at which the call ended.
func (p *Port) call(call func(now time.Duration)) time.Duration {
	began := p.network.Now()
	return p.emit(began, usage.ThreadTime(func() { call(began) }))
}

func (p *Port) arm(now time.Duration) {
	if wake := p.node.Wake(); wake != p.armed {
		p.armed = wake
		p.timer.Reset(wake - now)
	}
}

// emit lets a step's output take effect, and returns the time at which the step ended.
func (p *Port) emit(began, cpu time.Duration) time.Duration {
	config, now := &p.network.config, p.network.Now()
	p.statsMu.Lock()
	p.stats, p.busy, p.cpu = p.node.Stats(), p.busy+now-began, p.cpu+cpu
	p.statsMu.Unlock()
	for _, event := range p.output.Events {
		p.network.Fail(config.Observe(p.id, now, event))
	}
	p.network.Fail(p.output.Err)
	for _, frame := range p.output.Frames {
		if frame.Cover > 0 {
			p.sendCover(now, frame)
		} else {
			p.send(now, frame)
		}
	}
	if entries := p.output.Commit; entries != nil {
		writer := p.node.(*Durable) // No other node asks for commits.
		p.network.stopped.Go(func() { p.commit(writer, entries) })
	}
	p.output.Reset()
	return now
}

// send puts a frame on its link, unless it is intercepted or lost.
func (p *Port) send(now time.Duration, frame peer.Frame) {
	n := p.network
	f := flight{from: p, subject: n.subjects[frame.To], data: frame.Bytes}
	if n.catch(p.id, frame.To, f) {
		return
	}
	leaves, delay := p.leaves(now, f), n.config.Delay(p.id, frame.To)
	p.uplinkMu.Lock()
	if n.config.Jitter > 0 {
		delay += time.Duration(p.jitter.Int64N(int64(n.config.Jitter)))
	}
	lost := n.loses(leaves+delay, p.id, frame.To, p.jitter)
	p.uplinkMu.Unlock()
	if !lost {
		n.send(leaves, delay, f)
	}
}

// sendCover has a dummy leave at its time, from a goroutine that waits for no step.
func (p *Port) sendCover(now time.Duration, frame peer.Frame) {
	stops := p.stops.Load()
	time.AfterFunc(frame.Cover-now, func() {
		if p.stops.Load() == stops {
			p.send(frame.Cover, frame)
		}
	})
}

// leaves queues a frame for the node's link, and returns when its first bit goes.
func (p *Port) leaves(now time.Duration, f flight) time.Duration {
	p.uplinkMu.Lock()
	defer p.uplinkMu.Unlock()
	first, _ := p.uplink.Pass(now, len(f.data))
	return first
}

func (p *Port) close() {
	_ = p.subscription.Unsubscribe() // It fails only if the connection is closed, which ends it too.
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	p.stops.Add(1)
	p.timer.Stop()
}
