package audit

import (
	"errors"
	"fmt"
)

var errNotSigned = errors.New("its signers did not sign this fund and these transactions")

// admitCertificates enters the fund of every certificate that the validators signed, and returns the
// settlements and redeems that have one. No one would honour the others, so they hold no money.
func (a *auditor) admitCertificates(settlements []Settlement, redeems []Redeem) ([]Settlement, []Redeem) {
	var certified []Redeem
	for _, r := range redeems {
		if r.Certificate != nil {
			certified = append(certified, r)
		}
	}
	settlements = admit(a, settlements, func(s Settlement) (Certificate, []Transaction) {
		return s.Certificate, s.Deducted
	})
	redeems = admit(a, certified, func(r Redeem) (Certificate, []Transaction) {
		return *r.Certificate, r.Confirmed
	})
	a.verdict.Certificates = len(a.statements)
	return settlements, redeems
}

// admit keeps the items for which open gives a signed certificate and its basis.
func admit[T Settlement | Redeem](a *auditor, items []T, open func(T) (Certificate, []Transaction)) []T {
	errs := inParallel(len(items), func(i int) error { return a.verifyCertificate(open(items[i])) })
	var signed []T
	for i, item := range items {
		certificate, basis := open(item)
		if errs[i] != nil {
			a.findings.add(forgery, "a certificate of fund %s is invalid: %v", short(certificate.Fund.ID), errs[i])
			continue
		}
		a.enter(certificate.Fund)
		a.statements[statement(certificate.Fund, basis)] = true
		signed = append(signed, item)
	}
	return signed
}

// verifyCertificate checks that enough validators signed a certificate's fund, as computed from basis.
func (v *verifier) verifyCertificate(certificate Certificate, basis []Transaction) error {
	if _, err := v.signers(certificate.Signers, v.rules.Validators-v.rules.Faulty); err != nil {
		return err
	}
	return v.verifyAggregate(certificate.Signers, statement(certificate.Fund, basis), certificate.Signature)
}

// verifyAggregate takes a bitmap of signers that is well-formed.
func (v *verifier) verifyAggregate(signers []byte, signed hash, sum []byte) error {
	if v.oracle == nil {
		return v.committee.verify(signers, signed, sum)
	}
	if !v.oracle.Voted(signers, signed, sum) {
		return errNotSigned
	}
	return nil
}

// signers returns the validators of a bitmap that has enough of them.
func (v *verifier) signers(bitmap []byte, needed int) (signers []uint32, err error) {
	n := v.rules.Validators
	if want := (n + 7) / 8; len(bitmap) != want {
		return nil, fmt.Errorf("its bitmap of signers has %d bytes, not %d", len(bitmap), want)
	}
	for i := range 8 * len(bitmap) {
		if !hasBit(bitmap, i) {
			continue
		}
		if signers = append(signers, uint32(i)); i >= n {
			return nil, fmt.Errorf("its signer %d is no validator", i)
		}
	}
	if len(signers) < needed {
		return nil, fmt.Errorf("it has %d signers and needs %d", len(signers), needed)
	}
	return signers, nil
}

func hasBit(bitmap []byte, i int) bool { return bitmap[i/8]>>(i%8)&1 == 1 }
