// Package fastpay is FastPay, by Baudet, Danezis and Sonnino. A fund is an account, whose owner numbers its payments. A
// validator signs one payment for each number, and any two sets of q validators share an honest one.
//
//	buyer          seller              each of n validators
//	  Pay   --->
//	               Request   --->      signs it if it is the account's next, and no other is pending
//	                         <---      Answer
//	        <---   Verdict             at q of them
//
// A buyer with several payments from one account collects the signatures itself, since each request must bring the
// certificate of the one before. To redeem, the seller shows its certificates to the validators. Nothing is ever settled.
package fastpay

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

const name = "fastpay"

var (
	threshold = experiment.AutoOption(name+".threshold", least, 1, 100_000,
		"q, the signatures that make a payment final. The formula is floor((n+f)/2)+1, the least that is safe.")
	split = experiment.BoolOption(name+".split", false,
		"Whether a buyer has split its money over s1 accounts in advance, and so can pay from all at once. The split is not run; it costs s1 payments from one account, and their redeem.")
	certificates = rival.Certificates(name, false)
)

func least(p *experiment.Params) int { return (p.Validators+p.Faulty)/2 + 1 }

// Protocol is fastpay.
var Protocol = rival.Complete(plugin.Protocol{
	Name: name, Label: "FastPay",
	Traits: experiment.Traits{Keys: []experiment.Key{threshold, split, certificates}, Refuse: refuse, Fixed: map[string]func(*experiment.Params){
		"load.certified":          func(p *experiment.Params) { p.Load.Certified = false }, // Validators hold an account's balance themselves.
		"load.settlements":        func(p *experiment.Params) { p.Load.Settlements = 0 },
		"load.fundsPerSettlement": func(p *experiment.Params) { p.Load.FundsPerSettlement = 1 },
	}},
	Messages: []node.Message{&Request{}, &Paid{}, &Withdraw{}, &Confirm{}, &Acknowledge{}},
	Details:  payment.Design{Kind: payment.Accounts, Witnesses: threshold.In, Split: split.In},
	Machine: func(base plugin.Env) node.Machine {
		env := rival.NewEnv(base, certificates)
		if env.IsValidator(env.Self) {
			return &validator{env: &env}
		}
		return newClient(&env)
	},
	Costs: func(p *experiment.Params) []plugin.Cost {
		n, last := float64(p.Validators), inSequence(p)
		links := func(k int) int { return 2*k + 1 } // of the k-th payment from an account
		pay := plugin.Cost{Messages: 2*n + 2, Links: links(last), MedianLinks: links((last + 1) / 2)}
		if last < p.Parallel {
			pay.Beforehand = p.Parallel
		}
		return []plugin.Cost{pay, {}, {Messages: 2 * n, Links: 2}}
	},
})

// inSequence returns how many payments the load makes from one account.
func inSequence(p *experiment.Params) int {
	if split.In(p) {
		return 1
	}
	return p.Parallel
}

func refuse(p *experiment.Params) error {
	switch q, most := threshold.In(p), p.Validators-p.Faulty; {
	case q < least(p) || q > most:
		return fmt.Errorf("fastpay.threshold is %d, and must be from floor((n+f)/2)+1 = %d to n-f = %d", q, least(p), most)
	case p.Load.Owners > 1:
		return fmt.Errorf("an account of fastpay has one owner, and load.owners is %d", p.Load.Owners)
	case p.Adversary.Strategy == experiment.Erase:
		return rival.DoesNotApply(p, "it has no settlement that could miss a payment")
	}
	return nil
}

// accountOf returns the account that a final payment opens for its seller.
func accountOf(tx ledger.Transaction) ledger.Fund {
	return ledger.Fund{ID: ledger.RedeemedID(tx.Seller, []node.Hash{tx.ID()}), Owners: []node.ID{tx.Seller}, Balance: tx.Amount}
}
