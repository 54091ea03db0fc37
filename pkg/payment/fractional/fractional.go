// Package fractional makes a whole payment protocol of a way to validate payments. Funds, settlement, redeem, retries,
// the store and the shedding of load are then those of the built-in protocols, which docs/protocols.md describes.
//
// The auditor knows two kinds of proof, which docs/hashes.md specifies: that of a Secret Quorum, and the signatures of a
// quorum that the seller's nonce draws from all validators.
package fractional

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A Validation is how a protocol validates payments.
type Validation struct {
	// Quorum returns a node's part in it.
	Quorum func(payment.Env) payment.Quorum
	// Cost is that of one payment.
	Cost   func(*experiment.Params) plugin.Cost
	Design payment.Design
}

// Protocol completes p, which needs a Name, Traits, and in Messages those of the quorum. Their class is payment.PayClass.
// It has Odds only if p gives them. Its settlement needs n > 4f, so a sweep skips a larger f. It gets IgnoreTimers.
func Protocol(p plugin.Protocol, v Validation) *plugin.Protocol {
	refuse := p.Traits.Refuse
	p.Traits.Refuse = func(params *experiment.Params) error {
		if n, f := params.Validators, params.Faulty; n <= 4*f {
			return fmt.Errorf("faulty %d needs more than %d validators (n > 4f), and there are %d", f, 4*f, n)
		} else if refuse == nil {
			return nil
		}
		return refuse(params)
	}
	p.Details = v.Design
	p.Costs = func(params *experiment.Params) []plugin.Cost { return spending.Costs(params, v.Cost(params), v.Design) }
	p.Machine = func(base plugin.Env) node.Machine {
		env := payment.NewEnv(base)
		return spending.Machine(env, v.Quorum(env), spending.Broadcast{})
	}
	return spending.Complete(p)
}
