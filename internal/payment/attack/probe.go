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

// probe is observe with a corrupt client, which has one query reach each candidate just ahead of the seller's, and one just
// behind. The second waits for any proof, so the time between their replies is what the seller's query took.
func probe(g *Game) {
	g.SeizeRandom()
	clients := g.Trial().Clients
	prober := g.Seize(clients[(slices.Index(clients, g.Buyer)+1)%g.Params.Load.Buyers])
	tx := g.Transaction(g.BusySeller(), 0)
	ahead, behind := prepareProbes(g, prober, tx, 0), prepareProbes(g, prober, tx, 1)
	g.Intercept()

	t := watch(g, tx)
	g.Pay(tx)
	// The observer sees the seller's frames while they are being made, a moment before they leave.
	first, leave := g.Candidates(tx)[0], unseen
	g.Pass(g.Trial().Ample, func() bool {
		if frames := t.in[first]; len(frames) > 0 {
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

	replied := map[node.Hash]time.Duration{}
	for i, in := range slices.Backward(prober.Received) {
		if reply, ok := in.Message.(*message.Reply); ok {
			replied[reply.Tx] = prober.ReceivedAt[i]
		}
	}
	t.describe(t.timing, func(id node.ID) []float64 {
		at := [2]time.Duration{unseen, unseen}
		for i, probes := range []probes{ahead, behind} {
			if arrived, ok := replied[probes.queries[id]]; ok {
				at[i] = arrived
			}
		}
		return microseconds(span(leave, at[0]), span(leave, at[1]), span(at[0], at[1]))
	})
}

// probes is one query for each candidate, ready to leave.
type probes struct {
	frames plugin.Intercepted
	// queries holds the id of each one's transaction. A reply repeats that, and so names its sender in spite of the relays.
	queries map[node.ID]node.Hash
}

// prepareProbes holds back the prober's own frames. Their orders are not valid, so a candidate refuses them at no cost.
func prepareProbes(g *Game, prober *CorruptNode, target ledger.Transaction, round int) probes {
	self := prober.Env.Self
	p := probes{frames: g.Intercept(plugin.Links{From: g.Set(self)}), queries: map[node.ID]node.Hash{}}
	for _, id := range g.Candidates(target) {
		order := ledger.Order{From: g.Fund}
		order.Transaction = ledger.Transaction{Fund: g.Fund.ID, Serial: uint64(round*g.Params.Validators + int(id)), Signer: self, Seller: target.Seller}
		p.queries[id] = order.ID()
		prober.Send(node.Send{To: []node.ID{id}, Stamp: node.First, Message: &message.Query{Order: order}})
	}
	g.Pass(g.Params.Network.Batch.Std()+handling+time.Duration(len(p.queries))*sameTime, nil)
	return p
}
