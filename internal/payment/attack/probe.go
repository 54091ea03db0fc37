package attack

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Probe is the strategy probe.
var Probe = declare(experiment.Probing, "A right guess at a member, by an observer who also sends queries. The advantage is the height above a blind guess.", probe, nil, nil)

// probe is observe with two corrupt clients. The query of one reaches each candidate just ahead of the seller's, and that of
// the other just behind. The second waits for any proof, so the time between their replies is what the seller's query took. Replies
// to one client could share a frame.
func probe(g *Game) {
	g.SeizeRandom()
	tx := g.Transaction(g.BusySeller(), 0)
	ahead, behind := prepareProbes(g, tx, 1), prepareProbes(g, tx, 2)
	g.Intercept()

	t := watch(g, tx)
	g.Pay(tx)
	// The observer sees the seller's frames while they are being made, a moment before they leave.
	candidate, leave := g.Candidates(tx)[0], unseen
	g.Pass(g.Trial().Ample, func() bool {
		if frames := t.in[candidate]; len(frames) > 0 {
			if f := frames[len(frames)-1]; f.From == tx.Seller && f.Sent >= t.ordered-t.blur() {
				leave = f.Sent
			}
		}
		return leave != unseen
	})
	g.Release(ahead.frames)
	g.Pass(max(0, min(leave-g.Now(), g.Trial().Ample))+sameTime, nil)
	g.Release(behind.frames)
	t.await()

	first, second := ahead.replied(), behind.replied()
	t.describe(t.timing, func(id node.ID) []float64 {
		return microseconds(span(leave, first[id]), span(leave, second[id]), span(first[id], second[id]))
	})
}

// probes is one query for each candidate, ready to leave.
type probes struct {
	prober *CorruptNode
	frames plugin.Intercepted
	// asked holds each one's candidate, by the id of its transaction. A reply repeats that, and so names its sender in spite of the relays.
	asked map[node.Hash]node.ID
}

// replied returns when each candidate's reply first reached the prober.
func (p probes) replied() map[node.ID]time.Duration {
	times := map[node.ID]time.Duration{}
	for _, id := range p.asked {
		times[id] = unseen
	}
	for i, in := range p.prober.Received {
		if reply, ok := in.Message.(*message.Reply); ok {
			if id, asked := p.asked[reply.Tx]; asked {
				times[id] = min(times[id], p.prober.ReceivedAt[i])
			}
		}
	}
	return times
}

// prepareProbes seizes the buyer that comes so many after the honest one, and holds back its frames. Their orders are not
// valid, so a candidate refuses them at no cost.
func prepareProbes(g *Game, target ledger.Transaction, after int) probes {
	buyers := g.Trial().Clients[:g.Params.Load.Buyers]
	self := buyers[(slices.Index(buyers, g.Buyer)+after)%len(buyers)]
	p := probes{prober: g.Seize(self), frames: g.Intercept(plugin.Links{From: g.Set(self)}), asked: map[node.Hash]node.ID{}}
	for _, id := range g.Candidates(target) {
		order := ledger.Order{From: g.Fund}
		order.Transaction = ledger.Transaction{Fund: g.Fund.ID, Serial: uint64(id), Signer: self, Seller: target.Seller}
		p.asked[order.ID()] = id
		p.prober.Send(node.Send{To: []node.ID{id}, Stamp: node.First, Message: &message.Query{Order: order}})
	}
	g.Pass(g.Params.Network.Batch.Std()+handling+time.Duration(len(p.asked))*sameTime, nil)
	return p
}
