package attack

import (
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// DoubleSpend is the strategy double-spend.
var DoubleSpend = declareCollusion(experiment.DoubleSpend, doubleSpend)

// doubleSpend grinds for one payment, finishes it, and only then turns to the next.
func doubleSpend(g *Game) {
	colluders := g.SeizeRandom()
	if g.Design.Kind != payment.Fractions {
		overdraw(g, colluders)
		return
	}
	c := collude(g, colluders)
	var paid []ledger.Transaction
	for try := 0; len(paid) < c.wanted && len(paid)+c.room-try >= c.wanted; try++ {
		if tx, nonce := c.grindOne(try); c.paySparingly(tx, nonce) {
			paid = append(paid, tx)
		}
	}
	c.cashIn(paid)
}

// grindOne picks the transaction with the most colluders among its candidates, and then the nonce that selects the most.
func (c *collusion) grindOne(try int) (tx ledger.Transaction, nonce int) {
	seller, tries := c.Sellers[try%len(c.Sellers)], c.Params.Adversary.Grind
	serial := try * tries
	if c.choosesCandidates() {
		serial += best(tries, len(c.colluders), func(i int) int { return c.corruptCandidates(c.Transaction(seller, try*tries+i)) })
	}
	tx = c.Transaction(seller, serial)
	id := tx.ID()
	return tx, best(tries, c.Params.Threshold, func(i int) int { return c.seats(id, i) })
}

// paySparingly asks the honest validators one at a time, to use up no more of them than the payment needs.
func (c *collusion) paySparingly(tx ledger.Transaction, nonce int) bool {
	requests := c.open(tx, nonce)
	for _, i := range c.Rand().Perm(len(requests)) {
		if c.Confirmed(tx) {
			break
		}
		c.ask(tx, requests[i])
	}
	return c.Confirmed(tx)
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
