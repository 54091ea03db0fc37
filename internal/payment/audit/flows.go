package audit

// balance computes the figures. Money moves from a fund to a settlement, or from a fund through a payment
// to a redeem. Each unit is charged to Created at the one place where it first appears: in a fund that its
// sources do not back, in a payment that is drawn on beyond its amount, or in a fund that is drawn on beyond
// its worth.
func (a *auditor) balance() {
	for id, p := range a.fundAccounts {
		for _, d := range p.backing.draws {
			d.from.take(d.amount)
		}
		if unbacked := p.worth() - p.backing.total; unbacked > 0 {
			a.verdict.Created = plus(a.verdict.Created, unbacked)
			a.findings.add(loss, "fund %s is worth %d, of which %d comes from no fund or payment", short(id), p.worth(), unbacked)
		}
	}
	for _, p := range a.payments {
		a.fundAccounts[p.Fund].out.take(p.out.covered)
		if len(p.redeemedInto) > 1 {
			a.verdict.Created = plus(a.verdict.Created, p.out.excess)
			a.findings.add(breach, "payment %s of %d is redeemed into %d different funds", short(p.id), p.Amount, len(p.redeemedInto))
		}
	}
	for id, p := range a.fundAccounts {
		a.chargeFund(id, p)
		a.countUnpaid(p)
		a.countStranded(p)
	}
}

// chargeFund holds what left a fund against what it could give.
func (a *auditor) chargeFund(id hash, p *fundAccount) {
	if len(p.settledInto) > 1 {
		a.findings.add(breach, "fund %s is settled into %d different funds", short(id), len(p.settledInto))
	}
	if a.overspent(id, p) {
		a.verdict.OverspentFunds++
	}
	var redeemed, doubled uint64
	for _, pay := range p.payments {
		if p.fate.Sellers = append(p.fate.Sellers, pay.Seller); len(pay.redeemedInto) == 0 {
			continue
		}
		redeemed = plus(redeemed, pay.Amount)
		if p.fate.Redeemed++; p.refunded(pay.Transaction) {
			p.fate.Doubled++
			doubled = plus(doubled, pay.Amount)
			a.findings.add(breach, "payment %s of %d is both refunded and redeemed", short(pay.id), pay.Amount)
		}
	}
	p.fate.Overdrawn = redeemed > p.worth()
	// A doubled payment is part of the excess, unless it hides behind money that was deducted for another
	// transaction. It counts once either way.
	if created := max(p.out.excess, doubled); created > 0 {
		a.verdict.Created = plus(a.verdict.Created, created)
		a.findings.add(loss, "fund %s is worth %d, and gave %d more than it had left", short(id), p.worth(), created)
	}
}

// overspent reports whether a fund has made more payments than it may, whether or not they were redeemed.
func (a *auditor) overspent(id hash, p *fundAccount) bool {
	if a.rules.Kind == Fractions && len(p.payments) > a.rules.Fractions {
		a.findings.add(loss, "fund %s made %d payments, and may make %d", short(id), len(p.payments), a.rules.Fractions)
		return true
	}
	var final uint64
	for _, pay := range p.payments {
		if a.final[pay.id] {
			final = plus(final, pay.Amount)
		}
	}
	if final > p.worth() {
		a.findings.add(loss, "fund %s is worth %d, and its final payments add up to %d", short(id), p.worth(), final)
	}
	return final > p.worth()
}

func (a *auditor) countUnpaid(p *fundAccount) {
	for _, pay := range p.payments {
		var why string
		switch {
		case len(pay.redeemedInto) > 0 || !pay.owed:
			continue
		case p.refunded(pay.Transaction):
			why = "a settlement of its fund did not deduct it"
		case pay.refused:
			why = "validators refused to redeem it"
		default:
			continue
		}
		a.verdict.SellersUnpaid++
		p.fate.Unpaid++
		a.findings.add(loss, "seller %d is not paid for payment %s of %d: %s", pay.Seller, short(pay.id), pay.Amount, why)
	}
}

// countStranded adds up what every settlement of a fund deducted for no valid payment. Owners can sign
// away more than they have, but only what the valid payments leave can be lost.
func (a *auditor) countStranded(p *fundAccount) {
	var stranded uint64
	for t := range p.deductions {
		if !p.refunded(t) && a.payments[transactionID(t)] == nil {
			stranded = plus(stranded, t.Amount)
		}
	}
	left := p.worth()
	for _, pay := range p.payments {
		left = minus(left, pay.Amount)
	}
	a.verdict.Stranded = plus(a.verdict.Stranded, min(stranded, left))
}
