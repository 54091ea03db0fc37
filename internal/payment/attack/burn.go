package attack

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Burn is the strategy burn.
var Burn = declare(experiment.Burn, "The buyer's next payment stalls.", burn, nextPaymentStalled, nil)

// burnRounds is how often burn's nonces select each candidate on average, at the least. Under 1% then escape.
const burnRounds = 5

// burn has a seller ask about one payment with nonce after nonce, so that every validator gives its one
// validation of the fund to it. The honest buyer then pays an honest seller. Corrupt validators answer nothing.
func burn(g *Game) {
	for _, validator := range g.SeizeRandom() {
		validator.Withhold = func(node.Message, node.ID) bool { return true }
	}
	seller := g.Seize(g.Sellers[0])
	seller.Restart()
	tx := g.Transaction(seller.Env.Self, 0)
	g.Pay(tx)
	g.Wait()
	order := seller.Received[0]
	for i := range burnRounds * g.Params.Candidates / g.Params.Quorum {
		seller.ChooseNonce(tx.ID(), digest.Of("burn", digest.Uint(uint64(i))))
		seller.Restart(order)
		g.Wait()
	}
	g.Pay(g.Transaction(g.Sellers[1], 1))
}

func nextPaymentStalled(t *plugin.Trial, fate payment.Fate) bool {
	return !slices.Contains(fate.Sellers, uint32(t.Clients[t.Params.Load.Buyers+1]))
}
