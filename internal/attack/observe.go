package attack

import (
	"cmp"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/game"
	"github.com/stealthdust/testbed/internal/node"
)

const (
	// Validators that did the same work answer within sameTime of each other.
	sameTime = 20 * time.Microsecond
	// relayTime bounds a relay's work on one message.
	relayTime = time.Millisecond
)

// observe watches one payment between honest clients, and names the honest candidate that it suspects most.
// It delays nothing, and its validators keep to the protocol.
func observe(g *game.Game) {
	spies, frames := g.SeizeRandom(), g.Watch()
	tx := g.Transaction(g.Sellers[0], 0)
	g.Pay(tx)
	g.Wait()

	var suspicion map[node.ID]int
	if g.Protocol.Secret {
		suspicion = slowOrAlone(g, *frames, tx.Seller)
	} else {
		suspicion = summoned(g, *frames, tx.Seller)
		for _, spy := range spies {
			for _, destination := range spy.Destinations { // The seller apart, only members get hidden messages.
				suspicion[destination] += len(*frames)
			}
		}
	}
	suspects := slices.DeleteFunc(g.Shuffled(g.Candidates(tx)), func(id node.ID) bool { return !g.Honest(id) })
	if len(suspects) > 0 {
		g.Name(tx, slices.MaxFunc(suspects, func(a, b node.ID) int { return cmp.Compare(suspicion[a], suspicion[b]) }))
	}
}

// A reaction is a frame that a candidate sent, so long after the query reached it.
type reaction struct {
	game.Frame
	lag time.Duration
}

// slowOrAlone suspects the candidates of a Secret Quorum that answer later than the rest, since only members
// sign, or that answer at all if only members do. Among them it prefers longer frames.
func slowOrAlone(g *game.Game, frames []game.Frame, seller node.ID) map[node.ID]int {
	queried := map[node.ID]time.Duration{}
	var reactions []reaction
	for _, f := range frames {
		if _, again := queried[f.To]; f.From == seller && f.To != g.Buyer && !again {
			queried[f.To] = f.Arrives
		} else if at, ok := queried[f.From]; ok && f.Sent >= at {
			reactions = append(reactions, reaction{Frame: f, lag: f.Sent - at})
		}
	}
	crowds, suspicion := crowds(reactions, max(2, g.Params.Threshold/2)), map[node.ID]int{}
	// A second crowd that is far too large for a quorum is everyone else, and the first has given itself away.
	members := float64(g.Params.Quorum) / (1 - g.Params.Eta)
	if len(crowds) > 1 && !g.Protocol.Printed && float64(len(crowds[1])) <= 2*members {
		crowds = crowds[1:]
	}
	if len(crowds) > 0 {
		for id, bytes := range crowds[0] {
			suspicion[id] = bytes
		}
	}
	return suspicion
}

// crowds sorts candidates by the first time at which they and enough others reacted alike, which cover traffic
// does only by chance. A crowd maps each to the length of its frame.
func crowds(reactions []reaction, enough int) (crowds []map[node.ID]int) {
	slices.SortStableFunc(reactions, func(a, b reaction) int { return cmp.Compare(a.lag, b.lag) })
	placed := map[node.ID]bool{}
	for i := 0; i < len(reactions) && len(crowds) < 2; i++ {
		crowd := map[node.ID]int{}
		for _, r := range reactions[i:] {
			if r.lag > reactions[i].lag+sameTime {
				break
			}
			if !placed[r.From] {
				crowd[r.From] = r.Bytes
			}
		}
		if len(crowd) >= enough {
			crowds = append(crowds, crowd)
			for id := range crowd {
				placed[id] = true
			}
		}
	}
	return crowds
}

// summoned follows the seller's frames through the relays, each of which forwards within its batch, and counts
// the trails that end at each validator.
func summoned(g *game.Game, frames []game.Frame, seller node.ID) map[node.ID]int {
	validators, window := g.Others(), g.Params.Network.Batch.Std()+relayTime
	sentBy := map[node.ID][]game.Frame{}
	for _, f := range frames {
		if validators.Has(f.To) {
			sentBy[f.From] = append(sentBy[f.From], f)
		}
	}
	trails := sentBy[seller]
	for range g.Params.Network.Hops {
		var next []game.Frame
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

func namedMember(o game.Outcome) bool { return o.NamedMember }
