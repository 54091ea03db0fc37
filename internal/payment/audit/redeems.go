package audit

// traceRedeem checks a signed redeem, and backs its fund with the seller's valid payments.
func (a *auditor) traceRedeem(r Redeem) {
	result := r.Certificate.Fund
	if a.rules.Kind == Budgets { // Validators confirm all of a list or none, so the id covers just what is confirmed.
		r.Requested = r.Confirmed
	}
	if result.ID != redeemedID(r.Seller, r.Requested) {
		a.findings.add(breach, "redeem %s does not have the id of its seller and request", short(result.ID))
		return
	}
	if !sameOwners(result.Owners, []uint32{r.Seller}) {
		a.findings.add(breach, "redeem %s gives the money of seller %d to %v", short(result.ID), r.Seller, result.Owners)
	}
	var due uint64
	for _, t := range r.Confirmed {
		due = plus(due, t.Amount)
	}
	if result.Balance != due {
		a.findings.add(breach, "redeem %s has balance %d, but its transactions add up to %d", short(result.ID), result.Balance, due)
	}
	var income []draw
	for _, p := range a.checkConfirmed(r) {
		p.redeemedInto[result.ID] = true
		income = append(income, draw{source: p.id, from: &p.out, amount: p.Amount})
	}
	a.fundAccounts[result.ID].back(result.Balance, income)
}

// checkConfirmed returns the distinct payments that r had the right to confirm.
func (a *auditor) checkConfirmed(r Redeem) []*payment {
	var payments []*payment
	requested, seen := setOf(r.Requested), make(map[Transaction]bool)
	for _, t := range r.Confirmed {
		id := transactionID(t)
		object := func(why string) {
			a.findings.add(breach, "redeem %s confirms transaction %s, %s", short(r.Certificate.Fund.ID), short(id), why)
		}
		switch {
		case seen[t]:
			object("which it has confirmed already")
		case !requested[t]:
			// The fund's id does not depend on such a transaction, which may even spend that very fund.
			object("which was not requested")
		case t.Seller != r.Seller:
			object("which names another seller")
		case a.payments[id] == nil:
			object("which has no valid payment")
		case a.rules.Kind == Budgets && !a.final[id]:
			object("which has no witness certificate")
		default:
			payments = append(payments, a.payments[id])
		}
		seen[t] = true
	}
	return payments
}

// noteRefusals takes a seller's word for the payments that validators refused to it, with or without a
// certificate. To refuse an invalid payment, or another seller's, is the validators' duty.
func (a *auditor) noteRefusals(r Redeem) {
	if !a.isNode(r.Seller) {
		a.findings.add(breach, "a redeem is by seller %d, which is no node", r.Seller)
	}
	if a.rules.Kind != Accounts && r.Certificate == nil && len(r.Confirmed) > 0 {
		a.findings.add(forgery, "redeem %s has confirmed transactions and no certificate", short(redeemedID(r.Seller, r.Requested)))
	}
	requested := setOf(r.Requested)
	for _, t := range r.Refused {
		id := transactionID(t)
		if !requested[t] {
			a.findings.add(breach, "seller %d reports a refusal of transaction %s, which it did not request", r.Seller, short(id))
		} else if p := a.payments[id]; p != nil && t.Seller == r.Seller {
			p.refused = true
		}
	}
}

func setOf(transactions []Transaction) map[Transaction]bool {
	set := make(map[Transaction]bool, len(transactions))
	for _, t := range transactions {
		set[t] = true
	}
	return set
}
