package attack

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/stealthdust/testbed/internal/network/peer"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

const (
	// Frames that one step has made leave within sameTime of each other.
	sameTime = 20 * time.Microsecond
	// handling bounds a node's work on one message, apart from a ring VRF proof.
	handling = time.Millisecond
	// unseen is the time of something that the observer did not see happen.
	unseen = 1000 * time.Hour
)

// traffic is what an observer of all links has seen around one payment, whose buyer, seller and start it is told.
type traffic struct {
	*Game
	tx ledger.Transaction
	// out holds each node's frames in the order in which they left, and in those for it in the order in which they arrived.
	out, in [][]plugin.Frame
	// ordered is when the order reached the seller.
	ordered time.Duration
}

// watch begins to record the links. It lets some time pass, so that the observer knows what was going on before the
// payment, and so that this does not begin at a fixed point of the validators' rounds.
func watch(g *Game, tx ledger.Transaction) *traffic {
	nodes := g.Params.Validators + g.Params.Clients()
	t := &traffic{Game: g, tx: tx, out: make([][]plugin.Frame, nodes), in: make([][]plugin.Frame, nodes), ordered: unseen}
	offRound := t.offRound()
	g.Watch(func(f plugin.Frame) {
		if f.Arrives == node.Never || offRound(f) {
			return
		}
		if t.out[f.From], t.in[f.To] = append(t.out[f.From], f), append(t.in[f.To], f); f.From == g.Buyer && f.To == tx.Seller {
			t.ordered = min(t.ordered, f.Arrives)
		}
	})
	span := max(handling, g.Trial().Hold, g.Params.Network.Rounds.Std())
	g.Pass(span/2+time.Duration(g.Rand().Int64N(int64(span))), nil)
	return t
}

// offRound returns a test for the dummies that give themselves away by leaving in the middle of a round. The observer is told
// when each validator's rounds end, which it would learn by watching for a while.
func (t *traffic) offRound() func(plugin.Frame) bool {
	var rounds []peer.Rounds
	if network := &t.Params.Network; network.Rounds > 0 && network.Cover > 0 {
		for _, id := range t.Validators {
			rounds = append(rounds, peer.RoundsOf(t.Trial(), id))
		}
	}
	return func(f plugin.Frame) bool {
		return int(f.From) < len(rounds) && rounds[f.From].Into(f.Sent) > handling+t.blur()
	}
}

// await lets the payment end, and puts the frames in order.
func (t *traffic) await() {
	t.AwaitPayment(t.tx)
	t.Watch(nil)
	for id := range t.out {
		slices.SortStableFunc(t.out[id], func(a, b plugin.Frame) int { return cmp.Compare(a.Sent, b.Sent) })
		slices.SortStableFunc(t.in[id], func(a, b plugin.Frame) int { return cmp.Compare(a.Arrives, b.Arrives) })
	}
}

// sent returns a node's frames that left from one time until another.
func (t *traffic) sent(id node.ID, from, until time.Duration) []plugin.Frame {
	frames := t.out[id]
	frames = frames[sort.Search(len(frames), func(i int) bool { return frames[i].Sent >= from }):]
	return frames[:sort.Search(len(frames), func(i int) bool { return frames[i].Sent > until })]
}

// firstFromSeller returns the seller's first frame to a node since it has had the order. It is not seen if there was none.
func (t *traffic) firstFromSeller(to node.ID) plugin.Frame {
	for _, f := range t.sent(t.tx.Seller, t.ordered-t.blur(), unseen) {
		if f.To == to {
			return f
		}
	}
	return plugin.Frame{Sent: unseen, Arrives: unseen}
}

// blur is the most by which the observer misjudges the time between two frames.
func (t *traffic) blur() time.Duration { return t.Params.Adversary.Jitter.Std() }

// forwarded returns the frames in which the receivers of some may have passed them on, in the time that a relay takes.
func (t *traffic) forwarded(frames []plugin.Frame) (next []plugin.Frame) {
	wait, seen := max(t.Params.Network.Batch, t.Params.Network.Rounds).Std()+handling+t.blur(), map[plugin.Frame]bool{}
	for _, in := range frames {
		if !t.Trial().IsValidator(in.To) {
			continue
		}
		for _, out := range t.sent(in.To, in.Arrives-t.blur(), in.Arrives+wait) {
			if !seen[out] {
				next, seen[out] = append(next, out), true
			}
		}
	}
	return next
}

// follow returns the frames on the last leg of the routes that may have begun with the given ones.
func (t *traffic) follow(frames []plugin.Frame) []plugin.Frame {
	for range t.Params.Network.Hops {
		frames = t.forwarded(frames)
	}
	return frames
}

// describe has the testbed's scorer name a member. To each feature it adds how far that is from the candidates' median,
// which takes out what they all have in common, such as the other payments that reached them.
func (t *traffic) describe(kinds ...func(node.ID) []float64) {
	candidates, rows := t.Candidates(t.tx), map[node.ID][]float64{}
	for _, id := range candidates {
		for _, features := range kinds {
			rows[id] = append(rows[id], features(id)...)
		}
	}
	column := make([]float64, len(candidates))
	for feature := range len(rows[candidates[0]]) {
		for i, id := range candidates {
			column[i] = rows[id][feature]
		}
		slices.Sort(column)
		for _, id := range candidates {
			rows[id] = append(rows[id], rows[id][feature]-column[len(column)/2])
		}
	}
	t.Describe(func(id node.ID) []float64 { return rows[id] }, candidates, isMember(t.tx))
}
