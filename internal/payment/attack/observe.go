package attack

import (
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// Observe is the strategy observe.
var Observe = declare(experiment.Observe, "A right guess at a quorum's members. The advantage is the height above a blind guess.", observe, nil, nil)

// observe watches one payment between honest clients. It delays nothing, and its validators keep to the protocol.
func observe(g *Game) {
	spies, t := g.SeizeRandom(), watch(g, g.Transaction(g.BusySeller(), 0))
	g.Pay(t.tx)
	if t.await(); g.Params.Protocol.Secret() {
		t.describe(t.timing)
	} else {
		t.describe(t.summons(spies))
	}
}

// summons returns the features that show whether the seller has asked a validator, where it asks only the members. They count
// the seller's frames that can be followed to it through the relays, and the hidden messages that spies have passed on to it.
func (t *traffic) summons(spies []*CorruptNode) func(node.ID) []float64 {
	// The seller's requests follow the buyer's second frame, which holds its blind signatures.
	asked := t.ordered
	if sent := t.out[t.Buyer]; len(sent) > 1 {
		asked = sent[1].Arrives
	}
	requests := t.sent(t.tx.Seller, asked-t.blur(), unseen)
	first := requests
	if len(requests) > 0 {
		first = t.sent(t.tx.Seller, requests[0].Sent, requests[0].Sent+t.Params.Network.Batch.Std()+handling)
	}
	features := make([][3]float64, len(t.in))
	for _, f := range t.follow(first) {
		features[f.To][0]++
	}
	for _, f := range t.follow(requests) {
		features[f.To][1]++
	}
	for _, spy := range spies {
		for _, s := range spy.Observations {
			if s.Left == 1 {
				features[s.Next][2]++
			}
		}
	}
	return func(id node.ID) []float64 { return features[id][:] }
}
