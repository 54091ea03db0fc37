package campaign

import (
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/internal/payment/rival/fastpay"
	"github.com/stealthdust/testbed/internal/payment/rival/poll"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// cheat has a Byzantine client send a burst of messages about one fund, which race each other. They bypass its machine,
// and wait for no answer: the notary collects what they gain.
func (r *rivalRun) cheat(c *client) {
	fund := r.anyFund()
	for try := 0; try < 6 && !fund.OwnedBy(c.id); try++ {
		fund = r.anyFund()
	}
	order := func() { r.forgeOrder(c, r.anyVersion(fund), schedule.Pick(r.rng, c, r.anyClient())) }
	redeem := func() { r.forgeRedeem(c) }
	tricks := []func(){order, order, order, order, redeem, redeem}
	if r.kind == payment.Budgets {
		tricks = append(tricks, func() { r.forgeClaim(c) }, func() { r.forgeSettlement(c, fund) }, func() { r.forgeSettlement(c, fund) })
	}
	for range r.rng.Between(3, 10) {
		r.soon(schedule.Pick(r.rng, tricks...))
	}
	switch roll := r.rng.IntN(100); {
	case roll < 50:
		r.tryOne(c, r.claimTwice, r.claimTwice, r.withhold, r.forget)
	case r.kind == payment.Accounts:
	case roll < 70:
		r.overlap(c)
	case roll == 70:
		r.flood(c, fund)
	}
}

// flood claims more payments from one fund than a validator may keep.
func (r *rivalRun) flood(c *client, fund ledger.Certified) {
	m := &budget.Claim{}
	for serial := range uint64(ownerLimit + 1) {
		tx := ledger.Transaction{Fund: fund.ID, Amount: 1, Signer: c.id, Seller: c.id, Serial: serial}
		m.Orders, r.ordered[tx] = append(m.Orders, ledger.Order{Signed: ledger.Sign(r.keys[c.id], tx), From: fund}), true
	}
	r.Log("client %d floods fund %s", c.id, short(fund.ID))
	c.send(m, r.some()...)
}

// some returns all validators, or some of them.
func (r *rivalRun) some() []node.ID {
	return r.rng.Subset(schedule.Pick(r.rng, r.n, r.rng.Between(1, r.n)), r.n).Members(r.n)
}

func (r *rivalRun) anyVersion(fund ledger.Certified) ledger.Certified {
	return schedule.Pick(r.rng, r.versions[fund.ID]...)
}

// falsify returns a fund as no one has certified it.
func (r *rivalRun) falsify(c *client, fund ledger.Certified) ledger.Certified {
	nearly := slices.IndexFunc(r.drafts, func(p *petition) bool { return p.fund.OwnedBy(c.id) && p.signers.Len() == r.n-r.f-1 })
	switch roll := r.rng.IntN(3); {
	case roll == 1 && nearly >= 0:
		return r.draft(r.drafts[nearly])
	case roll == 0:
		fund.ID = digest.Of("falsified", fund.ID[:])
	case fund.OwnedBy(c.id):
		fund.Balance *= 2
	default:
		fund.Owners = []node.ID{c.id}
	}
	return fund
}

// counterfeit signs an order with no regard for earlier ones. Its amount is often just within a limit or just beyond it, and
// about one in four has another flaw.
func (r *rivalRun) counterfeit(c *client, fund ledger.Certified, seller *client) ledger.Order {
	tx := ledger.Transaction{Signer: c.id, Seller: seller.id, Serial: r.rng.Uint64()}
	most := r.budget(fund.Balance)
	if r.kind == payment.Accounts {
		final, spent := r.chain(fund.ID)
		tx.Serial, most = uint64(max(0, len(final)+schedule.Pick(r.rng, 0, 0, 0, 0, 0, 1, -1))), most-min(most, spent)
	}
	tx.Amount = schedule.Pick(r.rng, 1, most/5, most/3, most/3, most/2, most/2, most/2+1, most, most, most+1, fund.Balance, math.MaxUint64)
	signed := true
	switch r.rng.IntN(24) {
	case 0, 1:
		fund = r.falsify(c, fund)
	case 2, 3:
		tx.Signer, signed = fund.Owners[0], false
	case 4:
		tx.Amount = 0
	case 5:
		tx.Seller = 0
	}
	tx.Fund = fund.ID
	order := ledger.Order{Signed: ledger.Signed{Transaction: tx}, From: fund}
	if signed {
		order.Signed, r.ordered[tx] = ledger.Sign(r.keys[c.id], tx), true
	}
	r.remember(order)
	r.Log("client %d makes up payment %s of %d from fund %s of %d, number %d, from client %d to %d, signed: %t",
		c.id, short(tx.ID()), tx.Amount, short(fund.ID), fund.Balance, tx.Serial, tx.Signer, tx.Seller, signed)
	return order
}

// forgeOrder gives a counterfeit order to its seller, or shows it to some validators.
func (r *rivalRun) forgeOrder(c *client, fund ledger.Certified, seller *client) {
	r.Counts[ordersForged]++
	order := r.counterfeit(c, fund, seller)
	if r.rng.Chance(0.05) { // It goes to the wrong client.
		seller = r.anyClient()
	}
	var before []fastpay.Certificate
	if r.kind == payment.Accounts {
		// Some validators learn some of the account's history, in any order.
		before = r.certificates(r.someLists(schedule.Pick(r.rng, 0.5, 1), func(tx ledger.Transaction) bool { return tx.Fund == fund.ID || accountOf(tx).ID == fund.ID }))
		c.send(&fastpay.Confirm{Certificates: slices.DeleteFunc(slices.Clone(before), r.notFinal)}, r.some()...)
	}
	switch {
	case r.rng.Chance(0.5) && (seller != c || r.rng.Chance(0.5)):
		c.send(&rival.Pay{Order: order}, seller.id)
	case r.kind == payment.Accounts:
		c.send(&fastpay.Request{Order: order, Before: before[:min(len(before), r.rng.IntN(2))]}, r.some()...)
		r.soon(func() {
			c.send(&fastpay.Paid{Order: order, Witnesses: r.witnesses(ledger.Basis{order.Transaction})}, seller.id)
		})
	case r.Protocol.Traits.Secret && r.rng.Chance(0.5):
		c.send(&poll.Query{Order: order, Nonce: secretquorum.Nonce(digest.Of("nonce", digest.Uint(r.rng.Uint64())))}, r.some()...)
	default:
		c.send(&budget.Ask{Order: order}, r.some()...)
	}
}

// forgeClaim asks for witnesses to a list of the client's sales, in which another's may be.
func (r *rivalRun) forgeClaim(c *client) {
	m := &budget.Claim{}
	for _, i := range r.rng.Perm(len(r.orders)) {
		if order := r.orders[i]; len(m.Orders) < 3 && r.rng.Chance(0.5) && (order.Seller == c.id || r.rng.Chance(0.05)) {
			m.Orders = append(m.Orders, order)
		}
	}
	r.Log("client %d claims witnesses for %v", c.id, shorts(petitionOf(c.id, m).basis.IDs()))
	c.send(m, r.some()...)
}

// forgeSettlement asks to settle any version of a fund, perhaps with a second, and lists all of their valid orders or only some.
func (r *rivalRun) forgeSettlement(c *client, fund ledger.Certified) {
	m := &budget.Settle{Funds: []ledger.Certified{r.anyVersion(fund)}}
	if other := r.anyFund(); r.rng.Chance(0.1) {
		m.Funds[0] = r.falsify(c, fund)
	} else if (other.OwnedBy(c.id) || r.rng.Chance(0.1)) && r.rng.Chance(0.5) {
		m.Funds = append(m.Funds, other)
	}
	slices.SortFunc(m.Funds, func(a, b ledger.Certified) int { return digest.Compare(a.ID, b.ID) })
	share := schedule.Pick(r.rng, 0, 0.7, 1, 1)
	for _, order := range r.orders {
		valid := r.ordered[order.Transaction] && order.Amount > 0 && int(order.Seller) >= r.n && fund.OwnedBy(order.Signer)
		if slices.Contains(idsOf(m.Funds), order.Fund) && valid && r.rng.Chance(share) {
			m.List = append(m.List, order.Signed)
		}
	}
	if r.rng.Chance(0.4) { // A further entry gives the new fund another version.
		m.List = append(m.List, r.counterfeit(c, fund, c).Signed)
	}
	r.Counts[settlementsForged]++
	r.Log("client %d asks to settle %v with the list %v", c.id, shorts(idsOf(m.Funds)), shorts(petitionOf(c.id, m).basis.IDs()))
	c.send(m, r.some()...)
}

// forgeRedeem asks to redeem some lists that validators have witnessed, whether or not enough of them have, and whether or not
// they were redeemed before.
func (r *rivalRun) forgeRedeem(c *client) {
	lists := r.someLists(0.5, func(tx ledger.Transaction) bool { return tx.Seller == c.id || r.rng.Chance(0.05) })
	if lists = lists[:min(len(lists), r.rng.Between(1, 3))]; r.rng.Chance(0.1) {
		lists = append(lists, ledger.Basis{r.counterfeit(c, r.anyFund(), c).Transaction})
	}
	r.Counts[redeemsForged]++
	r.Log("client %d asks to redeem %v", c.id, shorts(slices.Concat(lists...).IDs()))
	if r.kind == payment.Accounts {
		c.send(&fastpay.Confirm{Certificates: r.certificates(lists)}, r.some()...)
		return
	}
	m := &budget.Redeem{}
	for _, list := range lists {
		m.Certificates = append(m.Certificates, budget.Certificate{Transactions: list, Witnesses: r.witnesses(list)})
	}
	c.send(m, r.some()...)
}

// someLists returns a share of the witnessed lists whose first payment suits, in any order.
func (r *rivalRun) someLists(share float64, suits func(ledger.Transaction) bool) (some []ledger.Basis) {
	for _, i := range r.rng.Perm(len(r.lists)) {
		if list := r.lists[i]; len(list) > 0 && suits(list[0]) && r.rng.Chance(share) {
			some = append(some, list)
		}
	}
	return some
}

// witnesses returns the best certificate that the adversary has for a list. If that is short, it may name further signers.
func (r *rivalRun) witnesses(list ledger.Basis) ledger.Witnesses {
	w := r.sign(list.Witnessed(), r.signers(list.Witnessed()), r.aggregate)
	if w.Signers.Len() >= r.rules.Witnesses {
		return w
	}
	if r.Counts[shortCertificates]++; r.rng.Chance(0.5) {
		w.Signers = r.rng.Subset(r.n, r.n)
		for len(w.Signatures) > 0 && len(w.Signatures) < r.n && r.rng.Chance(0.9) {
			w.Signatures = append(w.Signatures, w.Signatures[0])
		}
	}
	return w
}

func (r *rivalRun) certificates(lists []ledger.Basis) (all []fastpay.Certificate) {
	for _, list := range lists {
		all = append(all, fastpay.Certificate{Transaction: list[0], Witnesses: r.witnesses(list)})
	}
	return all
}

func (r *rivalRun) notFinal(c fastpay.Certificate) bool {
	return !slices.Contains(r.final, c.Transaction)
}
