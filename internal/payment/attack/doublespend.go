package attack

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// DoubleSpend is the strategy double-spend. A fund can make too many payments, and the attempt still be lost at the redeem.
var DoubleSpend = declare(experiment.DoubleSpend, "More payments redeemed from one fund than it holds.", doubleSpend, overdrawn,
	func(r *experiment.Result) bool {
		return r.Attack.Successes > 0 || r.Audit.OverspentFunds > 0 && r.Audit.Created == 0
	})

// doubleSpend has the buyer, the sellers and the corrupt validators draw one payment more from a fund than it
// holds. An honest validator validates one payment of a fund and confirms s2, and a corrupt one any number.
func doubleSpend(g *Game) {
	colluders := g.SeizeRandom()
	if g.Design.Kind != payment.Fractions {
		overdraw(g, colluders)
		return
	}
	g.Seize(g.Buyer).Restart()
	for _, id := range g.Sellers {
		seller := g.Seize(id)
		seller.Restart()
		seller.Withhold = func(m node.Message, to node.ID) bool {
			return g.Honest(to) && is[payment.ToValidator](m)
		}
	}
	// A validator keeps 2·s2 transactions of a fund, so later tries would find the honest ones deaf.
	wanted, tries := g.Params.Fractions+1, 2*g.Params.Fractions
	if g.Design.Printed {
		tries = min(tries, len(g.Sellers))
	}
	var paid []ledger.Transaction
	for try := 0; len(paid) < wanted && len(paid)+tries-try >= wanted; try++ {
		if tx := grind(g, colluders, try); paySparingly(g, colluders, tx) {
			paid = append(paid, tx)
		}
	}
	if len(paid) < wanted {
		return
	}
	// Each claim is kept from another f honest validators, so that none of them sees more than s2.
	honest := g.Others(ids(colluders)...).Members(g.Params.Validators)
	for i, tx := range paid {
		bypassed := g.Set()
		for j := range min(g.Params.Faulty, len(honest)) {
			bypassed.Add(honest[(i*g.Params.Faulty+j)%len(honest)])
		}
		g.Wipe(ids(colluders)...)
		g.Intercept(plugin.Links{To: bypassed})
		g.Redeem(tx)
		g.Wait()
	}
}

// grind picks the transaction with the most colluders among its candidates, and then the nonce that selects the most.
func grind(g *Game, colluders []*CorruptNode, try int) ledger.Transaction {
	seller, tries := g.Seize(g.Sellers[try%len(g.Sellers)]), g.Params.Adversary.Grind
	tx := g.Transaction(seller.Env.Self, try*tries)
	if g.Params.Candidates < g.Params.Validators && !g.Design.Printed {
		tx = g.Transaction(tx.Seller, try*tries+best(tries, len(colluders), func(i int) int {
			return count(g.Candidates(g.Transaction(tx.Seller, try*tries+i)), func(id node.ID) bool { return !g.Honest(id) })
		}))
	}
	id := tx.ID()
	nonce := func(i int) digest.Sum { return digest.Of("ground", id[:], digest.Uint(uint64(i))) }
	seller.ChooseNonce(id, nonce(best(tries, g.Params.Threshold, func(i int) int {
		candidate := nonce(i)
		return count(colluders, func(p *CorruptNode) bool { return Selected(p.Env.Env, id, candidate) })
	})))
	return tx
}

// paySparingly asks the honest validators one at a time, to use up no more of them than the payment needs.
func paySparingly(g *Game, colluders []*CorruptNode, tx ledger.Transaction) bool {
	seller := g.Seize(tx.Seller)
	seller.Withheld = nil
	g.Wipe(ids(colluders)...)
	g.Pay(tx)
	g.Wait()
	for _, i := range g.Rand().Perm(len(seller.Withheld)) {
		if g.Confirmed(tx) {
			break
		}
		seller.Send(seller.Withheld[i])
		g.Wait()
	}
	return g.Confirmed(tx)
}

// best returns the try with the highest score, and stops at one that is enough.
func best(tries, enough int, score func(try int) int) (best int) {
	for try, highest := 0, -1; try < tries && highest < enough; try++ {
		if s := score(try); s > highest {
			best, highest = try, s
		}
	}
	return best
}

func count[T any](items []T, counts func(T) bool) (n int) {
	for _, item := range items {
		if counts(item) {
			n++
		}
	}
	return n
}

func ids(corruptNodes []*CorruptNode) (ids []node.ID) {
	for _, corruptNode := range corruptNodes {
		ids = append(ids, corruptNode.Env.Self)
	}
	return ids
}

func overdrawn(t *plugin.Trial, fate payment.Fate) bool {
	return fate.Overdrawn || payment.DesignOf(t.Protocol).Kind == payment.Fractions && fate.Redeemed > t.Params.Fractions
}
