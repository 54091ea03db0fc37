package attack

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/trial/game"
	"github.com/stealthdust/testbed/pkg/node"
)

// burnRounds is how often burn's nonces select each candidate on average, at the least. Under 1% then escape.
const burnRounds = 5

// burn has a seller ask about one payment with nonce after nonce, so that every validator gives its one
// validation of the fund to it. The honest buyer then pays an honest seller. Corrupt validators answer nothing.
func burn(g *game.Game) {
	for _, validator := range g.SeizeRandom() {
		validator.Withhold = func(message.Message, node.ID) bool { return true }
	}
	seller := g.Seize(g.Sellers[0])
	seller.Restart()
	tx := g.Transaction(seller.Env.Self, 0)
	g.Pay(tx)
	g.Wait()
	order := seller.Mail[0]
	for i := range burnRounds * g.Params.Candidates / g.Params.Quorum {
		seller.ChooseNonce(tx.ID(), digest.Of("burn", digest.Uint(uint64(i))))
		seller.Restart(order)
		g.Wait()
	}
	g.Pay(g.Transaction(g.Sellers[1], 1))
}

func nextPaymentStalled(o game.Outcome) bool {
	return !slices.Contains(o.Fate.Sellers, uint32(o.Sellers[1]))
}
