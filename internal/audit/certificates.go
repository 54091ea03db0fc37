package audit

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
	errs := inParallel(len(items), func(i int) error { return a.committee.verify(open(items[i])) })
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
