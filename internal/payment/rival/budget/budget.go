// Package budget lets each validator sign up to a share of a fund, so that any number of payments run at once, with no
// odds. It takes the idea from the bounded counters of Stingray, and applies it to funds that are settled and redeemed.
//
//	buyer          seller              each of n validators
//	  Pay   --->
//	               Ask       --->      witnesses it, if the fund is open and its budget covers the amount
//	                         <---      Answer
//	        <---   Verdict             at q of them
//
// To settle, an owner lists what it has signed, and a validator votes for the rest if the list holds all that it has
// witnessed. To redeem, a seller shows witness certificates. Each takes one request to every validator, and n-f votes.
package budget

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

const name = "budget"

var (
	threshold = experiment.AutoOption(name+".threshold", Least, 1, 100_000,
		"q, the signatures that make a payment final. The share (q-f)/(n-f) of a fund can be spent between settlements. The formula is 2f+1, the least that is safe.")
	asked = experiment.ChoiceOption(name+".ask", []string{"all", "enough"},
		"Whom a seller asks first: all validators, which is the fastest, or just q+f of them, which takes the fewest messages.")
	certificates = rival.Certificates(name, false)
)

// Least returns 2f+1, the least q at which the witnesses of a payment and the voters of a settlement share an honest validator.
func Least(p *experiment.Params) int { return 2*p.Faulty + 1 }

// Protocol is budget.
var Protocol = rival.Complete(plugin.Protocol{
	Name: name, Label: "Budget", Traits: experiment.Traits{Keys: []experiment.Key{threshold, asked, certificates}, Refuse: refuse},
	Messages: Messages(), Details: payment.Design{Kind: payment.Budgets, Witnesses: threshold.In},
	Machine: func(base plugin.Env) node.Machine {
		env := rival.NewEnv(base, certificates)
		if env.IsValidator(env.Self) {
			return NewValidator(&env)
		}
		count, ring := askedFirst(&env.Params), slices.Concat(env.Validators, env.Validators)
		return NewClient(&env, func(order *ledger.Order, stamp node.Stamp, out *node.Outbox) rival.Collection {
			id := order.ID() // It spreads the payments over the validators.
			first := int(binary.BigEndian.Uint32(id[:]) % uint32(len(env.Validators)))
			return Collect(&env, order, stamp, ring[first:first+count], out)
		})
	},
	Costs: func(p *experiment.Params) []plugin.Cost {
		return []plugin.Cost{{Messages: float64(2*askedFirst(p) + 2), Links: 3}, SettleCost(p), {Messages: float64(2 * p.Validators), Links: 2}}
	},
})

func askedFirst(p *experiment.Params) int {
	if asked.In(p) == "all" {
		return p.Validators
	}
	return threshold.In(p) + p.Faulty
}

// SettleCost has a second round if the owner must first learn of its co-owners' payments.
func SettleCost(p *experiment.Params) plugin.Cost {
	rounds := min(2, p.Load.Owners, p.Parallel)
	return plugin.Cost{Messages: float64(2 * rounds * p.Validators), Links: 2 * rounds}
}

func refuse(p *experiment.Params) error {
	if q, most := threshold.In(p), p.Validators-p.Faulty; q < Least(p) || q > most {
		return fmt.Errorf("budget.threshold is %d, and must be from 2f+1 = %d to n-f = %d", q, Least(p), most)
	}
	return nil
}

// Collect asks some validators to witness one payment.
func Collect(env *rival.Env, order *ledger.Order, stamp node.Stamp, to []node.ID, out *node.Outbox) *rival.Request {
	return env.AskWitnesses(&Ask{Order: *order}, ledger.Basis{order.Transaction}, stamp, to, out)
}
