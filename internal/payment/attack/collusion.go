package attack

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/chance"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// declareCollusion returns an attack that wins if more is redeemed from a fund than it holds.
func declareCollusion(name experiment.Strategy, play func(*Game)) *plugin.Attack {
	return declare(name, "More payments redeemed from one fund than it holds.", play, overdrawn, explainsOverspending)
}

func overdrawn(t *plugin.Trial, fate payment.Fate) bool {
	return fate.Overdrawn || payment.DesignOf(t.Protocol).Kind == payment.Fractions && fate.Redeemed > t.Params.Fractions
}

// explainsOverspending allows for a fund that made too many payments in an attempt that was lost at the redeem. Money that is
// created within the model in spite of the cap is a bug, and no result.
func explainsOverspending(r *experiment.Result) bool {
	mayCreate := !r.Params.CapRedeems || r.BeyondModel
	return mayCreate && r.Attack.Successes > 0 || r.Audit.OverspentFunds > 0 && r.Audit.Created == 0
}

// A collusion is a buyer, its sellers and some validators, who draw one payment more from a fund than it has fractions. An
// honest validator validates one payment of a fund and confirms only so many, and a corrupt one any number.
type collusion struct {
	*Game
	colluders []*CorruptNode
	// wanted is the number of payments that wins, and room that of the transactions that are worth sending out.
	wanted, room int
	// seeds is how many more may be evaluated or sent out.
	seeds int
}

// collude seizes the clients. The sellers then keep back what they would send to honest validators.
func collude(g *Game, colluders []*CorruptNode) *collusion {
	g.Seize(g.Buyer).Restart()
	for _, id := range g.Sellers {
		seller := g.Seize(id)
		seller.Restart()
		seller.Withhold = func(m node.Message, to node.ID) bool {
			return g.Honest(to) && is[payment.ToValidator](m)
		}
	}
	c := &collusion{Game: g, colluders: colluders, wanted: g.Params.Fractions + 1, room: g.rules.WitnessLimit(), seeds: chance.Seeds(&g.Params)}
	if g.Design.Printed { // A fund pays each seller once.
		c.room = min(c.room, len(g.Sellers))
	}
	return c
}

// choosesCandidates reports whether one transaction can have more corrupt candidates than another to the same seller.
func (c *collusion) choosesCandidates() bool {
	return c.Params.Candidates < c.Params.Validators && !c.Design.Printed
}

func (c *collusion) corruptCandidates(tx ledger.Transaction) int {
	return count(c.Candidates(tx), func(id node.ID) bool { return !c.Honest(id) })
}

// seats uses up a seed, and returns how many colluders it selects. The seed is the i-th nonce of the transaction with the id.
func (c *collusion) seats(tx digest.Sum, i int) int {
	if c.seeds--; c.seeds < 0 {
		panic(fmt.Sprintf("the attack has tried more than the %d seeds that its bound allows for", chance.Seeds(&c.Params)))
	}
	nonce := groundNonce(tx, i)
	return count(c.colluders, func(p *CorruptNode) bool { return Selected(p.Env.Env, tx, nonce) })
}

func groundNonce(tx digest.Sum, i int) digest.Sum {
	return digest.Of("ground", tx[:], digest.Uint(uint64(i)))
}

// open begins a payment with its i-th nonce, and has the colluders validate it. It returns the requests to honest validators,
// which are yet to be sent.
func (c *collusion) open(tx ledger.Transaction, i int) []node.Send {
	seller := c.Seize(tx.Seller)
	seller.ChooseNonce(tx.ID(), groundNonce(tx.ID(), i))
	seller.Withheld = nil
	c.Wipe(ids(c.colluders)...)
	c.Pay(tx)
	c.Wait()
	return seller.Withheld
}

// ask sends one of those requests, and waits for its answer.
func (c *collusion) ask(tx ledger.Transaction, request node.Send) {
	c.Seize(tx.Seller).Send(request)
	c.Wait()
}

// cashIn redeems the payments, if they are enough to win. Each claim is kept from another f honest validators, so that each of
// them sees as few as can be.
func (c *collusion) cashIn(paid []ledger.Transaction) {
	if len(paid) < c.wanted {
		return
	}
	honest := c.honestValidators()
	for i, tx := range paid {
		bypassed := c.Set()
		for j := range min(c.Params.Faulty, len(honest)) {
			bypassed.Add(honest[(i*c.Params.Faulty+j)%len(honest)])
		}
		c.Wipe(ids(c.colluders)...)
		c.Intercept(plugin.Links{To: bypassed})
		c.Redeem(tx)
		c.Wait()
	}
}

func (c *collusion) honestValidators() []node.ID {
	return c.Others(ids(c.colluders)...).Members(c.Params.Validators)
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
