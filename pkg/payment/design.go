package payment

import (
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Design is the Details of a payment protocol. The zero value suits one whose funds make several payments of one size.
type Design struct {
	Kind Kind
	// Witnesses returns q, the signers of a witness certificate. Every Kind but Fractions needs it.
	Witnesses func(*experiment.Params) int
	// Split, if it is set, reports whether a buyer has divided its money in advance, so that each of the s1 payments that
	// it makes at once has an account of its own.
	Split func(*experiment.Params) bool
	// Whole is true if a payment takes its fund's whole balance, so that only a failed one leaves anything to settle.
	Whole bool
	// Printed is true if it follows the paper's pseudo-code, in which a transaction has no serial, and a payment fails
	// only by timing out.
	Printed bool
}

// A Kind is a way to keep a fund from paying more than it holds. The load and the auditor have rules for each, which
// docs/audit.md gives.
type Kind uint8

const (
	// Fractions is the paper's way. Every payment is 1/s2 of its fund, and has the proof of a quorum.
	Fractions Kind = iota
	// Budgets lets each validator sign any amounts up to ledger.Rules.Budget. A payment is redeemed on a witness
	// certificate. A seller may accept it sooner, on the proof of a Secret Quorum.
	Budgets
	// Accounts numbers the payments from a fund, which is never settled. A witness certificate makes a payment final, and
	// opens an account for its seller, with the id of a redeem of that payment alone.
	Accounts
)

// fundsPerGroup returns how many funds the s1 payments draw on.
func (d Design) fundsPerGroup(p *experiment.Params) int {
	if d.Kind == Accounts && d.Split != nil && d.Split(p) {
		return p.Parallel
	}
	return 1
}

// For implements plugin.Details.
func (Design) For() *plugin.Workload { return Workload }

// DesignOf returns that of a payment protocol.
func DesignOf(p *plugin.Protocol) Design {
	design, _ := p.Details.(Design)
	return design
}

// fractions returns into how many payments the load divides what a fund can spend. Where amounts are free, each owner has an
// equal part of it.
func (d Design) fractions(p *experiment.Params) int {
	if d.Kind != Fractions {
		return roundUp(p.Fractions, p.Load.Owners)
	}
	return p.Fractions
}

// spendable returns the share of a fund that s1 payments can spend between two settlements.
func spendable(protocol *plugin.Protocol, p *experiment.Params) float64 {
	switch design := DesignOf(protocol); design.Kind {
	case Budgets:
		return float64((design.Witnesses(p)-p.Faulty)*p.Fractions) / float64((p.Validators-p.Faulty)*design.fractions(p))
	case Accounts:
		return 1
	default:
		return float64(p.Parallel) / float64(p.Fractions)
	}
}
