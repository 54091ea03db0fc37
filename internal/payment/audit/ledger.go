package audit

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A ledger holds the facts that have been verified.
type ledger struct {
	fundAccounts map[hash]*fundAccount // by fund id: the genesis and the funds that validators signed
	payments     map[hash]*payment     // by transaction id: the valid payments
	statements   map[hash]bool         // what validators signed
}

// A fundAccount is the money under one fund id, however many certificates the id has.
type fundAccount struct {
	versions []Fund
	backing  backing // that of the best backed version
	payments []*payment
	out      outflow // to settlements, and to payments that were redeemed

	fate Fate

	settledInto map[hash]bool
	// settlements counts the settlements of this fund in the evidence, and deductions those of them that
	// deduct a transaction.
	settlements int
	deductions  map[Transaction]int
}

// A payment is a transaction with its owner's signature, and a quorum's proof or a witness certificate.
type payment struct {
	Transaction
	id           hash
	out          outflow // to redeems
	redeemedInto map[hash]bool
	// owed is true if its seller has a right to redeem it.
	owed, refused bool
}

// A backing says where a certified balance came from. The rest of the balance came from nowhere.
type backing struct {
	total uint64
	draws []draw
}

// A draw takes money from a settled fund or a redeemed payment.
type draw struct {
	source hash
	from   *outflow // the source's
	amount uint64
}

// An outflow adds up the draws on a source: the part that it covers, and the excess. Kept apart, neither
// overflows before the figure that is reported does.
type outflow struct {
	held, covered, excess uint64
}

func (o *outflow) take(amount uint64) {
	covered := min(amount, o.held-o.covered)
	o.covered += covered
	o.excess = plus(o.excess, amount-covered)
}

func newLedger(genesis []Fund, nodes int) (ledger, error) {
	l := ledger{fundAccounts: map[hash]*fundAccount{}, payments: map[hash]*payment{}, statements: map[hash]bool{}}
	for _, f := range genesis {
		if len(f.Owners) == 0 {
			return ledger{}, fmt.Errorf("genesis fund %s has no owner", short(f.ID))
		}
		if owner := slices.Max(f.Owners); uint64(owner) >= uint64(nodes) {
			return ledger{}, fmt.Errorf("genesis fund %s has owner %d, which has no key", short(f.ID), owner)
		}
		p := l.enter(f)
		if len(p.versions) > 1 {
			return ledger{}, fmt.Errorf("two different genesis funds have the id %s", short(f.ID))
		}
		p.backing.total = f.Balance
	}
	return l, nil
}

// enter records that f can be spent, and returns its fund account.
func (l ledger) enter(f Fund) *fundAccount {
	p := l.fundAccounts[f.ID]
	if p == nil {
		p = &fundAccount{settledInto: map[hash]bool{}, deductions: map[Transaction]int{}}
		l.fundAccounts[f.ID] = p
	}
	if !p.hasVersion(f) {
		p.versions = append(p.versions, f)
		p.out.held = max(p.out.held, f.Balance)
	}
	return p
}

// worth is the largest balance among the versions.
func (p *fundAccount) worth() uint64 { return p.out.held }

func (p *fundAccount) hasVersion(f Fund) bool {
	return slices.ContainsFunc(p.versions, func(v Fund) bool {
		return v.Balance == f.Balance && sameOwners(v.Owners, f.Owners)
	})
}

// refunded reports whether some settlement of the fund account gave the amount of t back to the owners.
func (p *fundAccount) refunded(t Transaction) bool { return p.deductions[t] < p.settlements }

// back offers the fund account the backing of one version: as much of balance as the available draws cover.
// Versions are alternatives, so only the best backed one takes money from its sources.
func (p *fundAccount) back(balance uint64, available []draw) {
	slices.SortFunc(available, compareDraws)
	var b backing
	for _, d := range available {
		d.amount = min(d.amount, balance-b.total)
		b.total += d.amount
		b.draws = append(b.draws, d)
	}
	if cmp.Or(cmp.Compare(b.total, p.backing.total), slices.CompareFunc(b.draws, p.backing.draws, compareDraws)) > 0 {
		p.backing = b
	}
}

func compareDraws(a, b draw) int {
	return cmp.Or(compareHashes(a.source, b.source), cmp.Compare(a.amount, b.amount))
}

func sameOwners(a, b []uint32) bool { return bytes.Equal(ownerList(a), ownerList(b)) }

// plus adds amounts, and stops at the largest.
func plus(a, b uint64) uint64 { return a + min(b, math.MaxUint64-a) }

// minus subtracts amounts, and stops at zero.
func minus(a, b uint64) uint64 { return a - min(a, b) }
