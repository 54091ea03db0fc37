package transport

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// echoTimeout is how much longer than its link's delay an echo may take before it counts as lost.
const echoTimeout = 2 * time.Second

// An echo crosses a link and comes back, by the way that frames take but without jitter. No node sees it.
type echo struct{ from, to node.ID }

func (e *echo) code(c *wire.Codec) {
	wire.Uint(c, &e.from)
	wire.Uint(c, &e.to)
}

// RoundTrips times an echo to each of the peers, all at once. A peer whose echo was lost is left out.
func (p *Port) RoundTrips(peers []node.ID) (map[node.ID]time.Duration, error) {
	inbox, err := p.network.config.Subjects.NewInbox(p.conn, len(peers))
	if err != nil {
		return nil, err
	}
	defer inbox.Close()
	n, longest := p.network, time.Duration(0)
	start := n.Now()
	for _, peer := range peers {
		if int(peer) >= len(n.subjects) {
			return nil, errors.New("the trial has no such node")
		}
		there := n.config.Delay(p.id, peer)
		longest = max(longest, there+n.config.Delay(peer, p.id))
		data := wire.Encode((&echo{from: p.id, to: peer}).code)
		n.send(start, there, flight{from: p, subject: n.subjects[peer], reply: inbox.stem + anyone, data: data})
	}
	trips := map[node.ID]time.Duration{}
	for end := start + longest + echoTimeout; len(trips) < len(peers) && n.Now() < end; {
		select {
		case <-n.stop:
			return nil, errors.New("the trial was stopped")
		default:
		}
		reply, err := inbox.Next(context.Background(), min(echoTimeout, end-n.Now()))
		if e := (echo{}); err == nil && wire.Decode(reply.Data, e.code) == nil && slices.Contains(peers, e.to) && reply.From == n.config.Hosts[e.to] {
			trips[e.to] = n.Now() - start
		}
	}
	return trips, nil
}

func (p *Port) reflect(m *nats.Msg) {
	n, e := p.network, echo{}
	if subject, ok := n.config.Subjects.answer(m.Reply); ok && wire.Decode(m.Data, e.code) == nil && int(e.from) < len(n.subjects) && e.to == p.id {
		n.send(n.Now(), n.config.Delay(p.id, e.from), flight{from: p, subject: subject, data: m.Data})
	}
}
