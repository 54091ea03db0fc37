package attack

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/codec"
	"github.com/stealthdust/testbed/internal/network/gossip"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// Expose is the strategy expose.
var Expose = declare(experiment.Expose, "A corrupt seller's right guess at a member. The advantage is the height above a blind guess.", expose, nil, nil)

// expose has a corrupt seller take one payment, and name a member from the replies and from what its
// validators saw as relays. All keep to the protocol, and no one watches another's links or the time.
func expose(g *Game) {
	seller, spies := g.Seize(g.Sellers[0]), g.SeizeRandom()
	tx := g.Transaction(seller.Env.Self, 0)
	g.Pay(tx)
	g.Wait()

	seen := observations{seller.Env.Self: seller.Observations}
	for _, spy := range spies {
		seen[spy.Env.Self] = spy.Observations
	}
	candidates, proofs := g.Candidates(tx), proofsIn(g, seller.Observations)
	suspicion := seen.chances(g, seller.Env.Self, proofs)
	if g.Params.Crypto == experiment.Plain {
		for _, proof := range proofs { // It ends in its signer's place in the ring.
			suspicion[candidates[binary.BigEndian.Uint32(proof[len(proof)-4:])]] = certain
		}
	}
	for _, in := range seller.Received {
		if _, signed := in.Message.(*message.Validation); signed {
			suspicion[in.From] = certain
		}
	}
	nameLikeliest(g, tx, suspicion)
}

// nameLikeliest names the honest candidate with the highest suspicion, and breaks a tie at random.
func nameLikeliest[T cmp.Ordered](g *Game, tx ledger.Transaction, suspicion map[node.ID]T) {
	candidates := g.Candidates(tx)
	suspects := slices.DeleteFunc(g.Shuffled(candidates), func(id node.ID) bool { return !g.Honest(id) })
	if len(suspects) > 0 {
		g.Guess(slices.MaxFunc(suspects, func(a, b node.ID) int { return cmp.Compare(suspicion[a], suspicion[b]) }), candidates, isMember(tx))
	}
}

// certain ranks above every chance.
const certain = 2

// proofsIn returns the replies of a Secret Quorum's members, by their keys.
func proofsIn(g *Game, arrived []gossip.Observation) map[digest.Sum][]byte {
	table, _ := codec.New("", g.Trial().Protocol.Messages...) // The protocol was registered with them.
	proofs := map[digest.Sum][]byte{}
	for _, s := range arrived {
		_, m, _ := table.Decode(s.Payload) // A later copy has none, and leaves m nil.
		if proof := proofIn(m); proof != nil {
			proofs[s.Key] = proof
		}
	}
	return proofs
}

// observations holds those of each corrupt node.
type observations map[node.ID][]gossip.Observation

// keys is a set of the messages that one may be.
type keys map[digest.Sum]bool

// keep deletes those that the other set lacks.
func (k keys) keep(other keys) {
	maps.DeleteFunc(k, func(key digest.Sum, _ bool) bool { return !other[key] })
}

// chances returns, for each validator whose reply was seen to leave it, the share of proofs among the replies
// that may be that one.
func (seen observations) chances(g *Game, seller node.ID, proofs map[digest.Sum][]byte) map[node.ID]float64 {
	possible, ours := map[node.ID]keys{}, keys{}
	for _, s := range seen[seller] {
		ours[s.Key] = true
	}
	for at, list := range seen {
		for _, s := range list {
			if s.Left != g.Params.Network.Hops {
				continue
			}
			found := seen.follow(at, s, seller)
			if found.keep(ours); len(found) == 0 { // The trail is lost, or the message was for another node.
				continue
			}
			if other, known := possible[s.From]; known { // Its paths all carry one reply.
				other.keep(found)
			} else {
				possible[s.From] = found
			}
		}
	}
	chances := map[node.ID]float64{}
	for _, id := range g.Validators {
		chances[id] = float64(len(proofs)) / float64(g.Params.Candidates)
	}
	for id, found := range possible {
		among := 0
		for key := range found {
			if proofs[key] != nil {
				among++
			}
		}
		chances[id] = float64(among) / float64(max(1, len(found)))
	}
	return chances
}

// follow returns what a message that was sighted at a corrupt node may be, or nil if the trail is lost. It gets
// past an honest relay only if that is the last, since the seller sees all that comes from there.
func (seen observations) follow(at node.ID, s gossip.Observation, seller node.ID) keys {
	if s.Left <= 1 {
		return keys{s.Key: true}
	}
	from, left := at, s.Left-1
	if _, corrupt := seen[s.Next]; corrupt {
		at = s.Next
	} else if left == 1 {
		from, at, left = s.Next, seller, 0
	} else {
		return nil
	}
	all := keys{}
	for _, later := range seen[at] {
		if later.From == from && later.Left == left {
			found := seen.follow(at, later, seller)
			if found == nil {
				return nil
			}
			maps.Copy(all, found)
		}
	}
	return all
}
