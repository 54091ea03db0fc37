package audit

import "slices"

// traceSettlement checks a signed settlement, and backs its fund with what the settled funds had left.
func (a *auditor) traceSettlement(s Settlement) {
	result := s.Certificate.Fund
	if result.ID != settledID(s.Funds) {
		// Only the id ties a certificate to the funds that it settles.
		a.findings.add(breach, "settlement %s does not have the id of the funds that it claims", short(result.ID))
		return
	}
	inputs := a.checkInputs(s)
	deducted := a.checkDeductions(s, inputs)

	var due uint64
	var refunds []draw
	for id, f := range inputs {
		var spent uint64
		for _, t := range deducted[id] {
			spent = plus(spent, t.Amount)
		}
		due = plus(due, minus(f.Balance, spent))
		if p := a.fundAccounts[id]; p != nil {
			p.settle(result.ID, deducted[id])
			refunds = append(refunds, draw{source: id, from: &p.out, amount: minus(min(f.Balance, p.worth()), spent)})
		}
	}
	if result.Balance != due {
		a.findings.add(breach, "settlement %s has balance %d, but its funds had %d left", short(result.ID), result.Balance, due)
	}
	a.fundAccounts[result.ID].back(result.Balance, refunds)
}

// checkInputs returns the settled funds by id. Of a fund that is listed twice it keeps the larger balance.
func (a *auditor) checkInputs(s Settlement) map[hash]Fund {
	result := s.Certificate.Fund
	if len(s.Funds) == 0 {
		a.findings.add(breach, "settlement %s settles no fund", short(result.ID))
	}
	inputs := make(map[hash]Fund, len(s.Funds))
	for _, f := range s.Funds {
		if p := a.fundAccounts[f.ID]; p == nil || !p.hasVersion(f) {
			a.findings.add(breach, "settlement %s takes fund %s with owners %v and balance %d, which is neither in the genesis nor certified",
				short(result.ID), short(f.ID), f.Owners, f.Balance)
		}
		if !sameOwners(f.Owners, result.Owners) {
			a.findings.add(breach, "settlement %s gives fund %s of owners %v to %v", short(result.ID), short(f.ID), f.Owners, result.Owners)
		}
		if earlier, ok := inputs[f.ID]; ok {
			a.findings.add(breach, "settlement %s takes fund %s twice", short(result.ID), short(f.ID))
			f.Balance = max(f.Balance, earlier.Balance)
		}
		inputs[f.ID] = f
	}
	return inputs
}

// checkDeductions returns the distinct deducted transactions by the id of their fund.
func (a *auditor) checkDeductions(s Settlement, inputs map[hash]Fund) map[hash][]Transaction {
	result := s.Certificate.Fund
	deducted := make(map[hash][]Transaction)
	seen := make(map[Transaction]bool)
	for _, t := range s.Deducted {
		object := func(why string) {
			a.findings.add(breach, "settlement %s deducts transaction %s, but %s", short(result.ID), short(transactionID(t)), why)
		}
		if seen[t] {
			object("has deducted it already")
			continue
		}
		seen[t] = true
		deducted[t.Fund] = append(deducted[t.Fund], t)

		if _, ok := inputs[t.Fund]; !ok {
			object("does not settle its fund")
		} else if err := a.checkParties(t); err != nil {
			object(err.Error())
		} else if !slices.Contains(result.Owners, t.Signer) {
			object("its signer is no owner")
		}
	}
	return deducted
}

// settle records one settlement of the fund account, which deducts the given distinct transactions.
func (p *fundAccount) settle(into hash, deducted []Transaction) {
	p.settledInto[into] = true
	p.settlements++
	for _, t := range deducted {
		p.deductions[t]++
	}
}
