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
	if err := v.checkSigners(certificate.Signers); err != nil {
		return err
	}
	signed := statement(certificate.Fund, basis)
	if v.oracle == nil {
		return v.committee.verify(certificate, signed)
	}
	if !v.oracle.Voted(certificate.Signers, signed, certificate.Signature) {
		return errNotSigned
	}
	return nil
}

func (v *verifier) checkSigners(bitmap []byte) error {
	n, signers := v.rules.Validators, 0
	if want := (n + 7) / 8; len(bitmap) != want {
		return fmt.Errorf("its bitmap of signers has %d bytes, not %d", len(bitmap), want)
	}
	for i := range 8 * len(bitmap) {
		if !hasBit(bitmap, i) {
			continue
		}
		if signers++; i >= n {
			return fmt.Errorf("its signer %d is no validator", i)
		}
	}
	if needed := n - v.rules.Faulty; signers < needed {
		return fmt.Errorf("it has %d signers and needs %d", signers, needed)
	}
	return nil
}

func hasBit(bitmap []byte, i int) bool { return bitmap[i/8]>>(i%8)&1 == 1 }
