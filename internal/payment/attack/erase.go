package attack

import (
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// erase lets only those candidates see a payment whom the adversary can keep out of the settlement: the ones
// that it corrupts, and f more whose records it delays. It wins if they happen to hold a whole quorum.
func erase(g *game.Game) {
	tx := g.Transaction(g.Sellers[0], 0)
	corrupt, rest := cut(g.Shuffled(g.Candidates(tx)), g.Budget())
	delayed, _ := cut(rest, g.Params.Faulty)
	g.Corrupt(g.Buyer)
	g.Corrupt(corrupt...)

	payBefore(g, tx, append(corrupt, delayed...))
	if !g.Confirmed(tx) {
		return
	}
	g.Wipe(corrupt...)
	g.Hold(game.Links{From: g.Set(delayed...)})
	g.Settle()
	g.Wait()
}

// payBefore makes a payment whose requests reach only the chosen validators.
func payBefore(g *game.Game, tx ledger.Transaction, chosen []node.ID) {
	seller, validators := g.Set(tx.Seller), g.Others()
	if g.Protocol.Secret || g.Params.Network.Hops == 0 {
		g.Hold(game.Links{From: seller, To: g.Others(chosen...)})
		g.Pay(tx)
		g.Wait()
		return
	}
	// The requests pass relays. They go on leg by leg, and only on the last does a frame's receiver read them.
	relayed, repeated := game.Links{From: validators, To: validators}, game.Links{From: seller, To: validators}
	leg := g.Hold(relayed)
	g.Pay(tx)
	g.Wait()
	// Processes change dams one after another, so the seller is stopped first. A repeat that left it while the
	// relays were opened would reach anyone.
	g.Hold(relayed, repeated)
	g.Wait()
	for range g.Params.Network.Hops - 1 {
		next := g.Hold(relayed, repeated)
		g.Release(leg, relayed)
		g.Wait()
		leg = next
	}
	g.Hold(repeated)
	g.Release(leg, game.Links{From: validators, To: g.Set(chosen...)})
	g.Wait()
}

// sellerCheated is true of a completed payment that cannot be redeemed, or that was refunded as well.
func sellerCheated(o game.Outcome) bool { return o.Unpaid > 0 || o.Doubled > 0 }
