package audit

import (
	"errors"
	"fmt"
	"slices"
)

// admitPayments enters the valid payments. A seller accepted each of the others, or validators witnessed it, so each is a finding.
func (a *auditor) admitPayments(payments []Payment, corrupt map[Transaction]bool) {
	errs := inParallel(len(payments), func(i int) error { return a.verifyPayment(payments[i]) })
	for i, p := range payments {
		t := p.Transaction
		id := transactionID(t)
		switch {
		case errs[i] != nil && a.final[id]:
			a.findings.add(breach, "validators witnessed the invalid payment %s: %v", short(id), errs[i])
		case errs[i] != nil:
			a.findings.add(forgery, "seller %d accepted the invalid payment %s: %v", t.Seller, short(id), errs[i])
		case a.payments[id] == nil:
			valid := &payment{Transaction: t, id: id, out: outflow{held: t.Amount}, redeemedInto: map[hash]bool{}}
			valid.owed = a.rules.Kind == Fractions || a.final[id] || !corrupt[t]
			a.payments[id] = valid
			a.fundAccounts[t.Fund].payments = append(a.fundAccounts[t.Fund].payments, valid)
		}
	}
	a.verdict.Proofs = len(a.payments)
}

// verifyPayment only reads the ledger.
func (a *auditor) verifyPayment(p Payment) error {
	t := p.Transaction
	if err := a.checkParties(t); err != nil {
		return err
	}
	if err := a.checkAmount(t); err != nil {
		return err
	}
	id := transactionID(t)
	if !a.signed(t.Signer, "pay", id, p.Signature) {
		return fmt.Errorf("node %d did not sign it", t.Signer)
	}
	switch {
	case a.final[id]:
		return nil
	case a.rules.Kind == Fractions || a.rules.Kind == Budgets && a.ringKeys != nil:
		return a.verifyQuorum(id, p)
	default:
		return errors.New("it has no witness certificate")
	}
}

func (a *auditor) checkParties(t Transaction) error {
	switch {
	case !a.isNode(t.Signer):
		return fmt.Errorf("its signer %d is no node", t.Signer)
	case !a.isNode(t.Seller):
		return fmt.Errorf("its seller %d is no node", t.Seller)
	}
	return nil
}

// checkAmount checks that t spends from a version of its fund that the signer owns, and one fraction if that is the rule.
func (a *auditor) checkAmount(t Transaction) error {
	p := a.fundAccounts[t.Fund]
	if p == nil {
		return fmt.Errorf("its fund %s is neither in the genesis nor certified", short(t.Fund))
	}
	if t.Amount == 0 {
		return errors.New("its amount is 0")
	}
	owned := false
	for _, f := range p.versions {
		if slices.Contains(f.Owners, t.Signer) {
			if a.rules.Kind != Fractions || t.Amount == f.Balance/uint64(a.rules.Fractions) {
				return nil
			}
			owned = true
		}
	}
	if !owned {
		return fmt.Errorf("its signer %d does not own fund %s", t.Signer, short(t.Fund))
	}
	return fmt.Errorf("its amount %d is not 1/%d of a balance of fund %s", t.Amount, a.rules.Fractions, short(t.Fund))
}
