package attack

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// Overspend is the strategy overspend.
var Overspend = declareCollusion(experiment.Overspend, overspend)

// overspend grinds one pool of seeds for all its payments, and keeps them all open at once, so that nearly every honest
// validator finds one to validate. In recycled play it makes one payment before it corrupts anyone.
func overspend(g *Game) {
	if !slices.ContainsFunc(g.Trial().Protocol.Messages, func(m node.Message) bool { return is[*message.Reply](m) || is[*message.Validation](m) }) {
		panic(fmt.Sprintf("overspend cannot read the replies of %s; double-spend does not need to", g.Params.Protocol))
	}
	c := collude(g, nil)
	var paid []ledger.Transaction
	sent := 0
	if g.Params.Adversary.Recycle {
		paid, sent = c.recycle(), 1
	}
	c.colluders = append(c.colluders, g.SeizeRandom()...)
	c.cashIn(c.weave(paid, c.grindPool(c.chooseTransactions(sent))))
}

// nth returns one of a series of distinct transactions.
func (c *collusion) nth(i int) ledger.Transaction {
	return c.Transaction(c.Sellers[i%len(c.Sellers)], i)
}

// recycle has honest validators prove the first transaction, and then corrupts them, which gives their validations back. A reply
// names no one, but only one validator has been asked when it comes. It returns the payment, unless its quorum was too small.
func (c *collusion) recycle() []ledger.Transaction {
	c.seeds--
	first := c.openSale(seed{tx: c.nth(0)})
	var members []node.ID
	for _, id := range c.Shuffled(c.Validators) {
		if first.need > 0 && c.offer(first, id) {
			members = append(members, id)
		}
	}
	for _, id := range members {
		c.colluders = append(c.colluders, c.Seize(id))
	}
	if !c.Confirmed(first.tx) {
		return nil
	}
	return []ledger.Transaction{first.tx}
}

// A seed is a transaction and the number of a nonce. It selects seats of the colluders, of whom so many are candidates.
type seed struct {
	tx                       ledger.Transaction
	nonce, seats, candidates int
}

// chooseTransactions fills the room that the first so many have left. If there is a choice, it takes those with the most
// corrupt candidates, of adversary.grind times as many.
func (c *collusion) chooseTransactions(sent int) (pool []*seed) {
	room, each := c.room-sent, 1
	if c.choosesCandidates() {
		each = c.Params.Adversary.Grind
	}
	for i := range room * each {
		s := seed{tx: c.nth(sent + i), seats: -1}
		if s.candidates = c.corruptCandidates(s.tx); len(pool) < room {
			pool = append(pool, &s)
		} else if worst := slices.MinFunc(pool, func(a, b *seed) int { return a.candidates - b.candidates }); s.candidates > worst.candidates {
			*worst = s
		}
	}
	return pool
}

// grindPool tries each of the remaining seeds on the transaction that has the fewest seats so far, and may yet get more. An
// honest validator answers one nonce for a transaction, and this still leaves the best of all the seeds in the pool.
func (c *collusion) grindPool(pool []*seed) []*seed {
	for unfinished := slices.Clone(pool); c.seeds > 0 && len(unfinished) > 0; {
		worst, nonce := slices.MinFunc(unfinished, func(a, b *seed) int { return a.seats - b.seats }), c.seeds
		if seats := c.seats(worst.tx.ID(), nonce); seats > worst.seats {
			worst.nonce, worst.seats = nonce, seats
		}
		if worst.seats >= min(worst.candidates, c.Params.Threshold) {
			unfinished = slices.DeleteFunc(unfinished, func(s *seed) bool { return s == worst })
		}
	}
	return pool
}

// A sale is a payment that is under way. It lacks need validations, and has requests for the honest validators that may yet give one.
type sale struct {
	tx       ledger.Transaction
	need     int
	requests map[node.ID]node.Send
}

// weave offers each honest validator one sale after another, until it validates one. It returns the payments, with those
// that were made before.
func (c *collusion) weave(paid []ledger.Transaction, pool []*seed) []ledger.Transaction {
	var sales []*sale
	for _, s := range pool {
		sales = append(sales, c.openSale(*s))
	}
	for turns := c.Shuffled(c.honestValidators()); ; turns = turns[1:] {
		for _, s := range sales {
			if s.need <= 0 && len(paid) < c.wanted && c.Confirmed(s.tx) {
				paid = append(paid, s.tx)
			}
		}
		sales = slices.DeleteFunc(sales, func(s *sale) bool { return s.need <= 0 || s.need > len(s.requests) })
		missing := c.wanted - len(paid)
		if missing == 0 || missing > len(sales) || len(turns) == 0 {
			return paid
		}
		rank(sales, missing)
		used := false
		for _, s := range sales {
			used = used || c.offer(s, turns[0])
			delete(s.requests, turns[0])
		}
	}
}

// rank puts the missing number of cheapest sales first, and among them the neediest, so that they stay open together to the end.
// The others are spares, for a validator that none of those selects.
func rank(sales []*sale, missing int) {
	slices.SortStableFunc(sales, func(a, b *sale) int { return cmp.Or(a.need-b.need, len(b.requests)-len(a.requests)) })
	slices.SortStableFunc(sales[:missing], func(a, b *sale) int { return b.need*len(a.requests) - a.need*len(b.requests) })
}

// openSale begins the payment of a seed.
func (c *collusion) openSale(of seed) *sale {
	s := &sale{tx: of.tx, requests: map[node.ID]node.Send{}}
	for _, request := range c.open(of.tx, of.nonce) {
		s.requests[request.To[0]] = request
	}
	s.need = c.Params.Threshold - c.newValidations(s.tx.Seller)
	return s
}

// offer asks a validator about a sale if it is a candidate, and reports whether it validated.
func (c *collusion) offer(s *sale, validator node.ID) bool {
	request, candidate := s.requests[validator]
	if !candidate {
		return false
	}
	c.ask(s.tx, request)
	validations := c.newValidations(s.tx.Seller)
	s.need -= validations
	return validations > 0
}

// newValidations counts those that a seller has received since the last call.
func (c *collusion) newValidations(id node.ID) int {
	seller := c.Seize(id)
	received := seller.Received
	seller.Received, seller.ReceivedAt = nil, nil
	return count(received, func(in node.Inbound) bool {
		switch m := in.Message.(type) {
		case *message.Reply:
			return proofIn(m) != nil
		case *message.Validation:
			return m.Valid
		}
		return false
	})
}
