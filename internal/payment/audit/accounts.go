package audit

// accountOf returns the account that a final payment opens.
func accountOf(t Transaction) Fund {
	return Fund{ID: redeemedID(t.Seller, []Transaction{t}), Owners: []uint32{t.Seller}, Balance: t.Amount}
}

// openAccounts enters the account of each final payment. Any validator would credit it, redeemed or not.
func (a *auditor) openAccounts(final []Payment) {
	for _, p := range final {
		a.enter(accountOf(p.Transaction))
	}
}

// traceAccounts backs each account with its payment, and checks that no account has used a sequence number twice, or
// left one out. A redeem must name only final payments to its seller.
func (a *auditor) traceAccounts(redeems []Redeem) {
	for id, account := range a.fundAccounts {
		numbered := map[uint64]int{}
		for _, p := range account.payments {
			opened := accountOf(p.Transaction).ID
			p.redeemedInto[opened] = true
			a.fundAccounts[opened].back(p.Amount, []draw{{source: p.id, from: &p.out, amount: p.Amount}})
			numbered[p.Serial]++
		}
		for number, count := range numbered {
			if count > 1 {
				a.findings.add(breach, "account %s has %d final payments with the sequence number %d", short(id), count, number)
			}
			if number > 0 && numbered[number-1] == 0 {
				a.findings.add(breach, "account %s has a final payment with the sequence number %d, and none with %d", short(id), number, number-1)
			}
		}
	}
	for _, r := range redeems {
		for _, t := range r.Confirmed {
			if id := transactionID(t); a.payments[id] == nil || t.Seller != r.Seller {
				a.findings.add(breach, "seller %d has redeemed transaction %s, which is no final payment to it", r.Seller, short(id))
			}
		}
	}
}
