package audit

import (
	"errors"
	"fmt"
)

// admitWitnessed marks the transactions of each valid witness certificate as final, and returns their payments.
func (a *auditor) admitWitnessed(certificates []Witnessed) (final []Payment) {
	errs := inParallel(len(certificates), func(i int) error { return a.verifyWitnessed(certificates[i]) })
	for i, w := range certificates {
		if errs[i] != nil {
			a.findings.add(forgery, "the witness certificate for list %s is invalid: %v", short(w.list()), errs[i])
			continue
		}
		a.statements[w.list()], final = true, append(final, w.Payments...)
		for _, p := range w.Payments {
			a.final[transactionID(p.Transaction)] = true
		}
	}
	return final
}

func (w Witnessed) list() hash {
	transactions := make([]Transaction, len(w.Payments))
	for i, p := range w.Payments {
		transactions[i] = p.Transaction
	}
	return basisOf(transactions)
}

func (v *verifier) verifyWitnessed(w Witnessed) error {
	if v.rules.Kind == Fractions {
		return errors.New("the protocol has none")
	}
	signers, err := v.signers(w.Signers, v.rules.Witnesses)
	switch list := w.list(); {
	case err != nil:
		return err
	case len(w.Signatures) == 0:
		return v.verifyAggregate(w.Signers, hashOf("witnessed", list[:]), w.Sum)
	case len(w.Signatures) != len(signers):
		return fmt.Errorf("it names %d signers for %d signatures", len(signers), len(w.Signatures))
	default:
		for i, signer := range signers {
			if !v.signed(signer, "witnessed", list, w.Signatures[i]) {
				return fmt.Errorf("signature %d is not that of validator %d", i, signer)
			}
		}
		return nil
	}
}
