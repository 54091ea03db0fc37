// Package literal is StealthDust with every rule as the paper prints it, and none of the repairs. It is a
// control: it shows what each repair is for, and is not safe.
//
//	the paper's procedure                       here
//	Pay_buyer, Pay_seller, Query_client         client_pay.go
//	Settle_buyer, Redeem_seller                 client_request.go
//	Query_validator, with valid and mutate      validator.go
//	Settle_validator                            validator_settle.go, validator_records.go
//	Redeem_validator                            validator_redeem.go
//
// Names in comments, such as funds, seen and pkb, are the paper's. Clients repeat their requests, since the
// links here lose messages, and a repeat is answered as the first was. A confirmation is a vote, so that n-f
// of them make a certificate for the auditor. docs/protocols.md lists all that had to be added.
package literal

import (
	"math"

	"github.com/stealthdust/testbed/internal/payment/chance"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// settling derives F' from S_F and valids. The balances are pooled, and all goes to whoever asked. A balance
// of zero is the paper's ⊥.
func settling(pkb node.ID, funds []ledger.Certified) ledger.Derivation {
	id := ledger.SettledID(funds)
	return func(valids ledger.Basis) ledger.Fund {
		rest := ledger.Fund{ID: id, Owners: []node.ID{pkb}}
		for _, fund := range funds {
			rest.Balance += min(fund.Balance, math.MaxUint64-rest.Balance)
		}
		for _, tx := range valids {
			rest.Balance -= min(tx.Amount, rest.Balance)
		}
		return rest
	}
}

// Protocol is the control that runs this package's machines.
var Protocol = spending.Complete(plugin.Protocol{
	Name: experiment.StealthDustLiteral, Label: "Literal StealthDust (control)", Traits: experiment.StealthDustLiteral.Traits(),
	Messages: []node.Message{&message.Query{}, &message.Reply{}}, Details: payment.Design{Printed: true}, Odds: chance.Odds(true), Risks: chance.Risks,
	Machine: func(env plugin.Env) node.Machine {
		if env.Candidate == nil {
			return NewClient(payment.NewEnv(env))
		}
		return NewValidator(payment.NewEnv(env))
	},
	Costs: func(p *experiment.Params) []plugin.Cost { // A payment's is a mean: only members reply, and k' are expected.
		pay := plugin.Cost{Messages: float64(p.Candidates+2) + float64(p.Quorum)/(1-p.Eta), Links: 3 + p.Network.Hops}
		return spending.Costs(p, pay, payment.Design{})
	},
})
