// Package audit decides from what the clients of a trial hold whether money was created or a seller was
// cheated. docs/audit.md defines each figure.
//
// The package implements docs/hashes.md by itself, on other libraries than the protocols use, so that a
// slip on either side shows as a failed audit. Its one borrowed part is the ring VRF.
//
// An audit has four steps, each of which needs all of the one before:
//
//  1. Every certificate that enough validators signed enters the ledger. Right or wrong, it can be spent.
//  2. Every payment is checked against the ledger's funds.
//  3. Every settlement and redeem is checked, and traced to the funds and payments that back it.
//  4. What left each fund is held against what the fund was worth.
//
// No step walks a fund's ancestry. A certificate is backed only by what its fund's id is the hash of, so
// backing has no cycles, and any chain that does not reach the genesis ends in a fund that lacks backing.
// That fund is charged, once, and its descendants are not.
//
// The steps fill only sets, sums and maxima, so neither the order of the evidence nor a repeat matters.
package audit

import (
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// An auditor is the state of one audit.
type auditor struct {
	*verifier
	ledger
	// final holds the ids of the transactions that have a witness certificate.
	final    map[hash]bool
	verdict  experiment.Audit
	findings findings
}

// A Fate is what became of the payments from one fund.
type Fate struct {
	// Sellers holds that of each valid payment, in ascending order.
	Sellers []uint32
	// Redeemed counts the payments that were redeemed, and Doubled those of them that were refunded as well.
	Redeemed, Doubled int
	// Unpaid counts those that their seller cannot redeem.
	Unpaid int
	// Overdrawn is true if the redeemed payments add up to more than the fund held.
	Overdrawn bool
}

// Examine audits a trial, using all cores, and also returns the fate of each fund that made a valid payment, by its id.
// It does not change e. It fails only if the rules, the keys or the genesis are unusable: whatever is wrong with the rest
// is a finding.
func Examine(e Evidence) (experiment.Audit, map[[32]byte]Fate, error) {
	v, err := newVerifier(e)
	if err != nil {
		return experiment.Audit{}, nil, fmt.Errorf("audit: %w", err)
	}
	l, err := newLedger(e.Genesis, len(e.SigningKeys))
	if err != nil {
		return experiment.Audit{}, nil, fmt.Errorf("audit: %w", err)
	}
	a := &auditor{verifier: v, ledger: l, final: map[hash]bool{}, findings: findings{}}

	final, redeems := a.admitWitnessed(e.Witnessed), e.Redeems
	if a.rules.Kind == Accounts {
		a.openAccounts(final)
		redeems = nil // Validators only acknowledge one, and sign nothing.
	}
	settlements, redeems := a.admitCertificates(e.Settlements, redeems)
	a.admitPayments(append(final, e.Payments...), setOf(e.CorruptSales))
	if a.rules.Kind == Accounts {
		a.traceAccounts(e.Redeems)
	}
	for _, s := range settlements {
		a.traceSettlement(s)
	}
	for _, r := range redeems {
		a.traceRedeem(r)
	}
	for _, r := range e.Redeems {
		a.noteRefusals(r)
	}
	a.balance()

	a.verdict.OK = len(a.findings) == 0
	a.verdict.Findings = a.findings.summary()
	fates := map[hash]Fate{}
	for id, p := range a.fundAccounts {
		if len(p.payments) > 0 {
			slices.Sort(p.fate.Sellers)
			fates[id] = p.fate
		}
	}
	return a.verdict, fates, nil
}
