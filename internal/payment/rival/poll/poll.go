// Package poll is budget with q = 2f+1, and a Secret Quorum that convinces only the seller. The quorum is a sample, from
// which the seller learns that enough validators have witnessed its payment. Money moves on witness certificates, which
// the seller claims when it redeems, so no one gains by grinding.
//
//	buyer          seller              each of n validators
//	  Pay   --->
//	               Query     --->      witnesses it, and only then evaluates its VRF
//	                         <---      Reply, from those that are selected
//	        <---   Verdict             at T of them
package poll

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
	"github.com/stealthdust/testbed/pkg/secretquorum"
	"github.com/stealthdust/testbed/pkg/wire"
)

const name = "poll"

var certificates = rival.Certificates(name, true)

var design = payment.Design{Kind: payment.Budgets, Witnesses: budget.Least}

// Protocol is poll.
var Protocol = rival.Complete(plugin.Protocol{
	Name: name, Label: "Poll",
	Traits:   experiment.Traits{Secret: true, Plan: plan, Keys: []experiment.Key{certificates}},
	Messages: append(budget.Messages(), &Query{}, &Reply{}), Details: design, Odds: predict, Risks: &plugin.Risks{Of: warnings},
	Machine: func(base plugin.Env) node.Machine {
		env := rival.NewEnv(base, certificates)
		if env.IsValidator(env.Self) {
			return &validator{Validator: budget.NewValidator(&env), candidate: env.Candidate}
		}
		return budget.NewClient(&env, func(order *ledger.Order, stamp node.Stamp, out *node.Outbox) rival.Collection {
			return newSample(&env, order, stamp, out)
		})
	},
	Costs: func(p *experiment.Params) []plugin.Cost {
		n := float64(p.Validators)
		return []plugin.Cost{{Messages: n + float64(p.Quorum)/(1-p.Eta) + 2, Links: 3}, budget.SettleCost(p), {Messages: 4 * n, Links: 4}}
	},
})

// Query asks a validator to witness a payment, and to say so if the nonce selects it.
type Query struct {
	Order ledger.Order
	Nonce secretquorum.Nonce
}

// Code implements node.Message.
func (m *Query) Code(c *wire.Codec) {
	m.Order.Code(c)
	c.Fixed(m.Nonce[:])
}

// Class is that of a payment.
func (*Query) Class() node.Class { return payment.PayClass }

// Reply carries a selected validator's VRF proof.
type Reply struct {
	Tx   node.Hash
	Body []byte
}

// Code implements node.Message.
func (m *Reply) Code(c *wire.Codec) {
	c.Fixed(m.Tx[:])
	c.Bytes(&m.Body)
}

// Class is that of a payment.
func (*Reply) Class() node.Class { return payment.PayClass }

// Sale implements payment.ToSeller.
func (m *Reply) Sale() node.Hash { return m.Tx }

type validator struct {
	*budget.Validator
	candidate *secretquorum.Validator
}

func (v *validator) Handle(now time.Duration, in node.Inbound, out *node.Outbox) {
	m, ok := in.Message.(*Query)
	if !ok {
		v.Validator.Handle(now, in, out)
		return
	}
	// Every validator witnesses, selected or not. The sample would otherwise say nothing of the others.
	if !v.Witness(in.From, &m.Order) {
		return
	}
	// It keeps no memo. A seller that tries several nonces can only fool itself.
	id, memo := m.Order.ID(), secretquorum.Memo{}
	if body := v.candidate.Answer(id[:], m.Nonce, &memo, func() bool { return true }); memo.Signed {
		out.Send(in.Stamp.Next(), &Reply{Tx: id, Body: slices.Clone(body)}, in.From) // Then body can stay on the stack.
	}
}
