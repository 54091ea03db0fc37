package attack

import (
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Erase is the strategy erase.
var Erase = declare(experiment.Erase, "A completed payment that its honest seller cannot redeem, or that is refunded as well as redeemed.",
	erase, sellerCheated, explainsCheating)

// erase lets only those candidates see a payment whom the adversary can keep out of the settlement: the ones
// that it corrupts, and some honest ones whose answers it delays. It wins if they happen to convince the seller.
func erase(g *Game) {
	tx := g.Transaction(g.Sellers[0], 0)
	corrupt, rest := cut(g.Shuffled(g.Candidates(tx)), g.Budget())
	delayed, _ := cut(rest, honestWitnesses(g, len(corrupt)))
	g.Corrupt(g.Buyer)
	g.Corrupt(corrupt...)

	payBefore(g, tx, append(corrupt, delayed...))
	if !g.Confirmed(tx) {
		return
	}
	if g.Wipe(corrupt...); g.Design.Kind == payment.Budgets {
		g.Wipe(g.Buyer) // It would list the payment itself.
	}
	g.Intercept(plugin.Links{From: g.Set(delayed...)})
	g.Settle()
	g.Wait()
}

// honestWitnesses returns how many honest validators erase lets see the payment.
func honestWitnesses(g *Game, corrupt int) int {
	switch q := g.rules.Witnesses; {
	case g.Design.Kind == payment.Fractions: // A settlement can do without their records.
		return g.Params.Faulty
	case g.Params.Protocol.Secret(): // With one more, the seller could claim a witness certificate.
		return q - 1
	default: // With fewer, the seller would not accept.
		return max(0, q-corrupt)
	}
}

// payBefore makes a payment whose requests reach only the chosen validators.
func payBefore(g *Game, tx ledger.Transaction, chosen []node.ID) {
	seller, validators := g.Set(tx.Seller), g.Others()
	if g.Params.Protocol.Secret() || g.Params.Network.Hops == 0 {
		g.Intercept(plugin.Links{From: seller, To: g.Others(chosen...)})
		g.Pay(tx)
		g.Wait()
		return
	}
	// The requests pass relays. They go on leg by leg, and only on the last does a frame's receiver read them.
	relayed, repeated := plugin.Links{From: validators, To: validators}, plugin.Links{From: seller, To: validators}
	leg := g.Intercept(relayed)
	g.Pay(tx)
	g.Wait()
	// Processes change filters one after another, so the seller is stopped first. A repeat that left it while the
	// relays were opened would reach anyone.
	g.Intercept(relayed, repeated)
	g.Wait()
	for range g.Params.Network.Hops - 1 {
		next := g.Intercept(relayed, repeated)
		g.Release(leg, relayed)
		g.Wait()
		leg = next
	}
	g.Intercept(repeated)
	g.Release(leg, plugin.Links{From: validators, To: g.Set(chosen...)})
	g.Wait()
}

// sellerCheated is true of a completed payment that cannot be redeemed, or that was refunded as well.
func sellerCheated(_ *plugin.Trial, fate payment.Fate) bool {
	return fate.Unpaid > 0 || fate.Doubled > 0
}

// explainsCheating knows that within the model, only the printed protocol pays what it has refunded.
func explainsCheating(r *experiment.Result) bool {
	protocol, err := registry.Find(r.Params.Protocol)
	return r.Attack.Successes > 0 && (r.Audit.Created == 0 || r.BeyondModel || err == nil && payment.DesignOf(protocol.Protocol).Printed)
}
