package attack

import (
	"cmp"
	"slices"
	"time"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Observe is the strategy observe.
var Observe = declare(experiment.Observe, "A right guess at a quorum's members. The advantage is the height above a blind guess.", observe, nil, nil)

const (
	// Validators that did the same work answer within sameTime of each other.
	sameTime = 20 * time.Microsecond
	// handling bounds a node's work on one message, apart from a ring VRF proof.
	handling = time.Millisecond
)

// observe watches one payment between honest clients, and names the honest candidate that it suspects most.
// It delays nothing, and its validators keep to the protocol.
func observe(g *Game) {
	spies, frames := g.SeizeRandom(), g.Frames()
	tx := g.Transaction(g.Sellers[0], 0)
	g.Pay(tx)
	g.Wait()

	var suspicion map[node.ID]int
	if g.Params.Protocol.Secret() {
		suspicion = signing(g, *frames, tx.Seller)
	} else {
		suspicion = summoned(g, *frames, tx.Seller)
		for _, spy := range spies {
			for _, s := range spy.Observations {
				if s.Left == 1 { // The seller apart, only members get hidden messages.
					suspicion[s.Next] += len(*frames)
				}
			}
		}
	}
	nameLikeliest(g, tx, suspicion)
}

// nameLikeliest names the honest candidate with the highest suspicion, and breaks a tie at random.
func nameLikeliest[T cmp.Ordered](g *Game, tx ledger.Transaction, suspicion map[node.ID]T) {
	suspects := slices.DeleteFunc(g.Shuffled(g.Candidates(tx)), func(id node.ID) bool { return !g.Honest(id) })
	if len(suspects) > 0 {
		g.Name(tx, slices.MaxFunc(suspects, func(a, b node.ID) int { return cmp.Compare(suspicion[a], suspicion[b]) }))
	}
}

// A reaction is a frame that a candidate sent, so long after the query reached it.
type reaction struct {
	plugin.Frame
	lag time.Duration
}

// signing looks for the candidates of a Secret Quorum that made a proof. While it does, a node sends nothing, and
// what falls due meanwhile leaves one batch after the end: its reply if the hold is shorter, and any cover.
func signing(g *Game, frames []plugin.Frame, seller node.ID) map[node.ID]int {
	queried, link := map[node.ID]time.Duration{}, node.Never
	var reactions []reaction
	for _, f := range frames {
		if _, again := queried[f.To]; f.From == seller && f.To != g.Buyer && !again {
			queried[f.To], link = f.Arrives, min(link, f.Arrives-f.Sent)
		} else if at, ok := queried[f.From]; ok {
			reactions = append(reactions, reaction{Frame: f, lag: f.Sent - at})
		}
	}
	slices.SortStableFunc(reactions, func(a, b reaction) int { return cmp.Compare(a.lag, b.lag) })
	suspicion, batch := map[node.ID]int{}, g.Params.Network.Batch.Std()

	// Wrapping a reply for its relays takes time too. What the relays pass on comes a link later.
	from, until := g.Trial().Hold+batch, max(g.Trial().Hold, g.Trial().Signing)+batch+max(handling, link/2)
	replies := crowd(reactions, from, until)
	rest := slices.DeleteFunc(slices.Clone(reactions), func(r reaction) bool {
		return slices.ContainsFunc(replies, func(reply reaction) bool { return reply.From == r.From })
	})
	// If the hold is too short the replies come in two crowds, and the later is the members'.
	if others := crowd(rest, from, until); others != nil && 2*len(others) >= len(queried)-len(replies) && others[0].lag > replies[0].lag {
		replies = others
	}
	dummies := crowd(reactions, g.Trial().Signing+batch, min(g.Trial().Signing+batch+handling, from))
	for _, r := range slices.Concat(replies, dummies) {
		suspicion[r.From] += r.Bytes // Of two that answer alike, the longer answer is the likelier proof.
	}
	for _, r := range reactions {
		if r.lag > sameTime && r.lag <= g.Trial().Signing {
			suspicion[r.From] = -1
		}
	}
	return suspicion
}

// crowd returns the most candidates, two at least, that reacted at one time between two lags. Cover traffic does
// that only by chance.
func crowd(reactions []reaction, from, until time.Duration) (largest []reaction) {
	for i, first := range reactions {
		if first.lag < from || first.lag >= until || i > 0 && first.lag == reactions[i-1].lag {
			continue
		}
		var together []reaction
		seen := map[node.ID]bool{}
		for _, r := range reactions[i:] {
			if r.lag > first.lag+sameTime {
				break
			}
			if !seen[r.From] {
				together, seen[r.From] = append(together, r), true
			}
		}
		if len(together) > max(1, len(largest)) {
			largest = together
		}
	}
	return largest
}

// summoned follows the seller's frames through the relays, each of which forwards within its batch, and counts
// the trails that end at each validator.
func summoned(g *Game, frames []plugin.Frame, seller node.ID) map[node.ID]int {
	validators, window := g.Others(), g.Params.Network.Batch.Std()+handling
	sentBy := map[node.ID][]plugin.Frame{}
	for _, f := range frames {
		if validators.Has(f.To) {
			sentBy[f.From] = append(sentBy[f.From], f)
		}
	}
	trails := sentBy[seller]
	for range g.Params.Network.Hops {
		var next []plugin.Frame
		for _, in := range trails {
			for _, out := range sentBy[in.To] {
				if out.Sent >= in.Arrives && out.Sent <= in.Arrives+window && !slices.Contains(next, out) {
					next = append(next, out)
				}
			}
		}
		trails = next
	}
	suspicion := map[node.ID]int{}
	for _, f := range trails {
		suspicion[f.To]++
	}
	return suspicion
}
