// Package rival holds what the protocols fastpay, budget and poll have in common. In each, the signatures of q validators
// make a payment final, and validators never talk to each other. docs/rivals.md gives their rules.
//
// These packages import only public ones, as a protocol outside of the testbed would.
package rival

import (
	"fmt"
	"maps"
	"slices"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

const aggregate = "bls"

// Certificates returns the key that chooses the form of a protocol's witness certificates.
func Certificates(protocol experiment.Protocol, aggregateByDefault bool) *experiment.Option[string] {
	forms := []string{"signatures", aggregate}
	if aggregateByDefault {
		slices.Reverse(forms)
	}
	return experiment.ChoiceOption(string(protocol)+".certificates", forms,
		"The form of a witness certificate: a list of Ed25519 signatures, or one BLS aggregate.")
}

// Env is what a node knows from the start.
type Env struct {
	payment.Env
	// Aggregate is true if witness certificates are BLS aggregates.
	Aggregate bool
}

// NewEnv reads the key that Certificates returned.
func NewEnv(env plugin.Env, certificates *experiment.Option[string]) Env {
	return Env{Env: payment.NewEnv(env), Aggregate: certificates.In(&env.Params) == aggregate}
}

// Witness returns a validator's signature for the transactions, which it must have witnessed.
func (e *Env) Witness(txs ...ledger.Transaction) []byte {
	statement := ledger.Basis(txs).Witnessed()
	if e.Aggregate {
		vote := e.Crypto.Vote(statement)
		return vote[:]
	}
	signature := e.Crypto.Sign(statement)
	return signature[:]
}

// Valid reports whether an owner of the fund that an order presents has signed it, and pays a client. It does not check
// the fund itself.
func (e *Env) Valid(order *ledger.Order) bool {
	return e.Rules.CheckTerms(order) == nil && slices.Contains(e.Clients, order.Seller) && order.Valid(e.Crypto)
}

// OwnerLimit is the most payments of one owner from one fund that a node keeps.
func (e *Env) OwnerLimit() int { return max(e.Params.Parallel, 256) }

// Complete fills in what follows from running this package's Client. p needs Details, Costs and the Traits.Keys.
func Complete(p plugin.Protocol) *plugin.Protocol {
	design, refuse, fixed := payment.DesignOf(&p), p.Traits.Refuse, fixedKeys(&p)
	maps.Copy(fixed, p.Traits.Fixed)
	p.Workload, p.IgnoreTimers, p.Traits.Durable, p.Traits.Fixed = payment.Workload, true, true, fixed
	p.Messages = append([]node.Message{&Pay{}, &Verdict{}, &Answer{}}, p.Messages...)
	p.Traits.Refuse = func(params *experiment.Params) error {
		if n, f := params.Validators, params.Faulty; n <= 3*f {
			return fmt.Errorf("faulty %d needs more than %d validators (n > 3f), and there are %d", f, 3*f, n)
		}
		if why := unaffected[params.Adversary.Strategy]; why != "" {
			return DoesNotApply(params, why)
		}
		if refuse == nil {
			return nil
		}
		return refuse(params)
	}
	p.Sheds = func(m node.Message) bool {
		_, verdict := m.(*Verdict)
		return !verdict && m.(interface{ Class() node.Class }).Class() == payment.PayClass
	}
	p.Limits = func(params *experiment.Params) (string, error) { return checkLimits(params, design, p.Costs(params)) }
	if p.Odds == nil {
		p.Odds = Certainty(design)
	}
	return &p
}

var unaffected = map[experiment.Strategy]string{
	experiment.Unmask:  "validators send each other no records, so there is none to read",
	experiment.Observe: hidesNothing, experiment.Probing: hidesNothing, experiment.Trace: hidesNothing,
	experiment.Expose: hidesNothing, experiment.Prompt: hidesNothing,
}

const hidesNothing = "validators answer in the open, and no money depends on who they are"

// DoesNotApply is the error for an attack that has no meaning for a protocol.
func DoesNotApply(p *experiment.Params, why string) error {
	return fmt.Errorf("strategy %s does not apply to %s: %s", p.Adversary.Strategy, p.Protocol, why)
}

// fixedKeys sets those of the paper's protocols that a rival does not read.
func fixedKeys(protocol *plugin.Protocol) map[string]func(*experiment.Params) {
	fixed := map[string]func(*experiment.Params){
		"candidates":      func(p *experiment.Params) { p.Candidates = p.Validators },
		"adversary.grind": func(p *experiment.Params) { p.Adversary.Grind = 1 },
		"network.hold":    func(p *experiment.Params) { p.Network.Hold = 0 },
		"network.decoys":  func(p *experiment.Params) { p.Network.Decoys = false },
		"network.rounds":  func(p *experiment.Params) { p.Network.Rounds = 0 },
		// Amounts are free. The load divides what a fund can spend among its payments, of which an attack makes two.
		"fractions": func(p *experiment.Params) {
			if p.Fractions = p.Parallel; p.Adversary.Strategy.HasGoal() {
				p.Fractions = 2
			}
		},
	}
	if witnesses := payment.DesignOf(protocol).Witnesses; !protocol.Traits.Secret {
		fixed["quorum"] = func(p *experiment.Params) { p.Quorum = p.Validators }
		fixed["eta"] = func(p *experiment.Params) { p.Eta = 0 }
		fixed["threshold"] = func(p *experiment.Params) { p.Threshold = witnesses(p) }
	}
	return fixed
}

// Certainty returns the Odds of a protocol that rests on none. Every payment completes while q validators answer, and no
// attack within the model wins.
func Certainty(design payment.Design) func(*experiment.Params) plugin.Prediction {
	return func(p *experiment.Params) plugin.Prediction {
		switch attacked := p.Adversary.Strategy.HasGoal(); {
		case attacked && p.Corrupt() > p.Faulty:
			return plugin.Prediction{}
		case !attacked && p.Validators-p.Corrupt() < design.Witnesses(p):
			return plugin.Prediction{Chance: 1, Kind: plugin.Exact}
		}
		return plugin.Prediction{Kind: plugin.Exact}
	}
}

// checkLimits refuses a trial with a message that the network could not carry, or a cycle that load.messageLimit would cut short.
func checkLimits(p *experiment.Params, design payment.Design, costs []plugin.Cost) (key string, err error) {
	if most := int(max(costs[payment.SettleClass].Messages, costs[payment.RedeemClass].Messages)); p.Load.Cycle && most > p.Load.MessageLimit {
		return "load.messageLimit", fmt.Errorf("it is %d, and load.cycle needs %d for %s among %d validators", p.Load.MessageLimit, most, p.Protocol, p.Validators)
	}
	const entry = 128 // a signed transaction, with room to spare
	fund := 2*entry + p.Validators/8 + 5*p.Load.Owners
	certificate := fund + design.Witnesses(p)*len(node.Signature{})
	if slices.ContainsFunc(p.OwnKeys(), func(key string) bool { form, _ := p.Value(key); return form == aggregate }) {
		certificate = fund + entry
	}
	key, what, bytes := "load.fundsPerSettlement", "a settlement", p.Load.FundsPerSettlement*(fund+p.Parallel*entry)
	if design.Kind == payment.Accounts {
		key, what, bytes = "parallel", "an account's certificates", p.Parallel*certificate
	}
	if redeem := p.Load.PaymentsPerRedeem * certificate; redeem > bytes {
		key, what, bytes = "load.paymentsPerRedeem", "a redeem", redeem
	}
	if bytes > node.MaxMessageBytes {
		return key, fmt.Errorf("%s could take %d bytes, and a message holds at most %d", what, bytes, node.MaxMessageBytes)
	}
	return "", nil
}
