package attack

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
)

// Trace is the strategy trace.
var Trace = declare(experiment.Trace, "A right guess at a member, by an observer who also times the seller. The advantage is the height above a blind guess.", trace, nil, nil)

// trace is observe with one more clue. The seller confirms as soon as it has T proofs, so the reply that reached it just
// before was one, and so were T-1 of the earlier ones. No rule at the validators hides that.
func trace(g *Game) {
	g.SeizeRandom()
	t := watch(g, g.Transaction(g.BusySeller(), 0))
	g.Pay(t.tx)
	t.await()

	// places holds where each candidate's reply may have come among all of the seller's frames, and firsts the first of each.
	inbox, places := t.in[t.tx.Seller], map[node.ID][]int{}
	var firsts []int
	for _, id := range t.Candidates(t.tx) {
		replied := t.answers(t.timeline(id)).nth(0)
		for _, f := range t.follow(t.sent(id, replied, replied+sameTime+t.blur())) {
			if f.To == t.tx.Seller {
				places[id] = append(places[id], slices.Index(inbox, f))
			}
		}
		slices.Sort(places[id])
		places[id] = append(places[id], len(inbox))
		firsts = append(firsts, places[id][0])
	}
	slices.Sort(firsts)
	arrivals := func(places []int) (times instants) {
		for _, place := range places {
			if place < len(inbox) {
				times = append(times, inbox[place].Arrives)
			}
		}
		return times
	}
	done := t.firstFromSeller(g.Buyer).Sent - g.Params.Network.Batch.Std()
	busy := span(arrivals(firsts).nth(0), done)
	t.describe(t.timing, func(id node.ID) []float64 {
		earlier, _ := slices.BinarySearch(firsts, places[id][0])
		notLater, _ := slices.BinarySearch(firsts, places[id][0]+1)
		times := arrivals(places[id])
		last := len(times) - len(times.since(done)) - 1
		return append(microseconds(span(times.nth(0), done), span(times.nth(last), done), span(times.nth(last-1), done), busy, busy/time.Duration(earlier+1)),
			float64(earlier), float64(notLater-earlier))
	})
}
