// Package payment is the workload of the built-in protocols. Buyers pay sellers from funds, owners settle a fund to get
// its rest back, and sellers redeem payments for a fund of their own. Its auditor checks that no money is created and no
// seller cheated; docs/audit.md defines that.
//
// A protocol for it has clients that take this package's commands and report its events, about the money of package
// ledger. One that only validates payments in a new way needs less: a [Quorum], and package fractional.
package payment

import (
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Workload is the Workload of every payment protocol.
var Workload = &plugin.Workload{
	Name: "payments",
	Operations: []plugin.Operation{
		{Name: experiment.OpPay, Noun: "payment", Doing: "paying", Done: "paid"},
		{Name: experiment.OpSettle, Noun: "settlement", Doing: "settling"},
		{Name: experiment.OpRedeem, Noun: "redeem", Doing: "redeeming"},
	},
	Commands:  []node.Command{&Pay{}, &Settle{}, &Redeem{}},
	Events:    []node.Event{&Ordered{}, &Sold{}, &Bought{}, &Settled{}, &Redeemed{}, &Witnessed{}},
	Drive:     newDriver,
	Spendable: spendable,
	Check: func(e *plugin.Evidence) (experiment.Audit, error) {
		verdict, _, err := Examine(e)
		return verdict, err
	},
}

// The classes of the three operations, for the method Class of a message.
const (
	PayClass node.Class = iota
	SettleClass
	RedeemClass
)

// Env is what a node of a payment protocol knows from the start.
type Env struct {
	plugin.Env
	Rules *ledger.Rules
}

// NewEnv adds the rules of the node's trial.
func NewEnv(env plugin.Env) Env { return Env{Env: env, Rules: RulesOf(env.Trial)} }

// genesisBalance lets a payment be paid on, as a fraction of a fraction, many times before it rounds to zero.
const genesisBalance = 1_000_000_000_000

// RulesOf returns those of a trial's ledger, with a genesis fund for each group of parallel payments, or for each attempt.
func RulesOf(t *plugin.Trial) *ledger.Rules {
	p := &t.Params
	warmup, measured := p.Load.Payments()
	groups := func(payments int) uint64 { return uint64(roundUp(payments, p.Parallel) / p.Parallel) }
	funds := groups(warmup) + groups(measured)
	if p.Adversary.Strategy.HasGoal() {
		funds = uint64(p.Adversary.Attempts)
	}
	design := DesignOf(t.Protocol)
	if each, buyers := uint64(design.fundsPerGroup(p)), uint64(p.Load.Buyers); each > 1 {
		funds = roundUp(funds, buyers) * each // A group's funds lie a multiple of the buyers apart, and so have one owner.
	}
	rules := &ledger.Rules{
		Validators: p.Validators, Faulty: p.Faulty, Fractions: design.fractions(p),
		Genesis: ledger.Genesis{
			Seed: t.Seed("genesis"), Funds: funds, Balance: genesisBalance,
			FirstBuyer: node.ID(p.Validators), Buyers: p.Load.Buyers, Owners: p.Load.Owners,
		},
	}
	if p.Adversary.Background > 0 {
		rules.Genesis.BackgroundBuyer = node.ID(p.Validators + p.Load.Buyers + p.Load.Sellers)
	}
	// A cycle's payments mix genesis funds with certified ones, in shares that depend on the window and the batches.
	if p.Load.ChecksFunds() && design.Kind != Accounts {
		rules.Genesis.StandIn = node.NewSet(p.Validators, t.Validators[:p.Validators-p.Faulty]...)
	}
	if design.Kind != Fractions {
		rules.Witnesses, rules.Budgets = design.Witnesses(p), design.Kind == Budgets
	}
	return rules
}

// roundUp returns the least multiple of step that is not below n.
func roundUp[T int | uint64](n, step T) T { return (n + step - 1) / step * step }
