package lockstep

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/internal/runtime/virtual"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// serve runs the window of a grant, once. A grant that comes again has lost its report, or was tired of waiting.
func (m *Member) serve(msg *nats.Msg) {
	m.running.Lock()
	defer m.running.Unlock()
	var g grant
	if wire.Decode(msg.Data, g.code) != nil || g.window < m.window || m.stopped() {
		return
	}
	if g.window > m.window {
		m.window = g.window
		r := m.run(g)
		m.reply = wire.Encode(r.code)
	}
	if !m.stopped() {
		m.config.Subjects.Answer(m.config.Conn, msg, m.reply)
	}
}

func (m *Member) stopped() bool {
	select {
	case <-m.stop:
		return true
	default:
		return false
	}
}

func (m *Member) run(g grant) report {
	r := report{window: g.window, next: node.Never}
	if r.missing = m.mailbox.collect(g, m.config.Timeout, m.stop, m.accept); r.missing > 0 {
		return r
	}
	if m.mailbox.taken > g.frames {
		r.failure = fmt.Appendf(nil, "%d frames came that no agent has sent", m.mailbox.taken-g.frames)
		return r
	}
	m.work(g.until)
	m.each(func(e *virtual.Engine) {
		r.now, r.next = max(r.now, e.Now()), min(r.next, e.Next())
		r.busy = r.busy || !e.Quiet() || m.generator != nil && !m.generator.Done
		if r.late.Add(e.Late()); e.Err() != nil {
			r.failure = []byte(e.Err().Error())
		}
	})
	r.sent = slices.Collect(maps.Values(m.sent))
	clear(m.sent)
	return r
}

func (m *Member) accept(l stampedFrame) {
	s := m.shards[min(int(l.To-m.nodes.First), len(m.shards)-1)]
	s.Lock()
	defer s.Unlock()
	s.Accept(l.arrives, l.Flight)
}

// waitersPerCore is how many threads there are for each core, if they spend most of their time waiting for a disk.
const waitersPerCore = 8

// work runs all events before the given time.
func (m *Member) work(until time.Duration) {
	due := slices.DeleteFunc(slices.Clone(m.shards), func(s *shard) bool { return !s.due(until) })
	threads := runtime.GOMAXPROCS(0)
	if m.config.System.Spec.Trial.Params.Store == experiment.Disk {
		threads *= waitersPerCore
	}
	var next atomic.Int64
	drain := func() {
		runtime.LockOSThread() // A step is charged its thread's time.
		defer runtime.UnlockOSThread()
		for i := int(next.Add(1)) - 1; i < len(due); i = int(next.Add(1)) - 1 {
			for s := due[i]; s.due(until) && !m.stopped(); {
				s.Lock()
				s.Step()
				s.Unlock()
			}
		}
	}
	var others sync.WaitGroup
	for range min(threads, len(due)) - 1 {
		others.Go(drain)
	}
	drain()
	others.Wait()
}

func (s *shard) due(until time.Duration) bool {
	s.Lock()
	defer s.Unlock()
	return s.Next() < until && s.Err() == nil
}

// carry publishes a frame at once. If that fails its receiver misses it, and says so.
func (m *Member) carry(from node.ID, arrives time.Duration, f virtual.Flight) {
	l, codec := stampedFrame{window: m.window, arrives: arrives, Flight: f}, wire.Encoder(make([]byte, 0, StampBytes+len(f.Bytes)))
	l.code(&codec)
	_ = m.nodes.Conns[from-m.nodes.First].Publish(m.frames(f.To), codec.Buffer())
	to := m.numbers[m.config.Hosts[f.To]]
	m.sentMu.Lock()
	defer m.sentMu.Unlock()
	p, begun := m.sent[to]
	if !begun {
		p = traffic{to: to, earliest: node.Never}
	}
	p.frames, p.earliest, p.messages = p.frames+1, min(p.earliest, arrives), p.messages || !f.Cover
	m.sent[to] = p
}
