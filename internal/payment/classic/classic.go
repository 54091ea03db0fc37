// Package classic validates payments with no small quorum and nothing hidden, in three message delays.
//
//	buyer          seller              each of n validators
//	  Pay   --->
//	               Request   --->      keeps the transaction, and signs it if it is the fund's first
//	                         <---      Validation: an ordinary signature
//	        <---   Confirm             at n-f of them
//
// Any two sets of n-f share an honest validator, so a fund makes one payment, of its whole balance.
package classic

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/chance"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/named"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/fractional"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Protocol is classic. Its odds are the baseline's with m = n and T = n-f.
var Protocol = fractional.Protocol(plugin.Protocol{
	Name: experiment.Classic, Label: "Classic", Traits: experiment.Classic.Traits(),
	Messages: []node.Message{&message.Request{}, &message.Validation{}}, Odds: chance.Odds(false),
}, fractional.Validation{
	Quorum: func(env payment.Env) payment.Quorum { return New(env) },
	Cost: func(p *experiment.Params) plugin.Cost {
		return plugin.Cost{Messages: float64(2*p.Validators + 2), Links: 3}
	},
	Design: payment.Design{Whole: true},
})

// batch is how many signatures a seller verifies while it waits for more. A larger batch costs hardly less for each.
const batch = 128

// Quorum implements payment.Quorum.
type Quorum struct{ env payment.Env }

// New returns a node's part in the protocol.
func New(env payment.Env) *Quorum { return &Quorum{env: env} }

func (q *Quorum) of(tx digest.Sum) named.Quorum {
	return named.Quorum{Tx: tx, Members: q.env.Validators, Threshold: q.env.Rules.Quorum()}
}

// Serve implements payment.Quorum.
func (q *Quorum) Serve(in node.Inbound, witness payment.Witness, out *node.Outbox) bool {
	m, ok := in.Message.(*message.Request)
	if !ok {
		return false
	}
	valid := witness.Admit(in.From, &m.Order) && witness.Validate(m.Order.Transaction)
	out.Send(in.Stamp.Next(), named.Answer(q.env.Crypto, m.Order.ID(), valid), in.From)
	return true
}

// Verify implements payment.Quorum.
func (q *Quorum) Verify(tx digest.Sum, proof *ledger.Proof) bool {
	return q.of(tx).Verify(q.env.Crypto, proof)
}

// Collect implements payment.Quorum.
func (q *Quorum) Collect(order *ledger.Order, stamp node.Stamp, out *node.Outbox) payment.Collection {
	c := &collection{Tally: named.NewTally(q.env.Crypto, q.of(order.ID()), batch), request: &message.Request{Order: *order}, asked: stamp}
	out.Send(stamp, c.request, q.env.Validators...)
	return c
}

type collection struct {
	*named.Tally
	request *message.Request
	asked   node.Stamp
}

func (c *collection) Repeat(out *node.Outbox) {
	out.Send(c.asked.Again(), c.request, c.Waiting()...)
}

// Watch implements payment.Quorum. The buyer has no part.
func (*Quorum) Watch(ledger.Transaction) payment.Watch { return idle{} }

type idle struct{}

func (idle) Handle(_ node.Inbound, out *node.Outbox) bool {
	out.Refused++
	return false
}
