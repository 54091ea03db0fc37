// Package baseline validates payments as Bazzi and Tucci-Piergiovanni's protocol does, in five message
// delays. It is a reconstruction from the description in the Secret Quorums paper.
//
//	buyer            seller              each of m members
//	  Pay    --->                        (the seller's nonce selects them)
//	         <---    Blinded             a salted hash of each
//	  Grants --->                        once for each transaction
//	                 SignRequest ~~~>    through relays, as are the answers
//	                             <~~~    Validation: an ordinary signature
//	         <---    Confirm
package baseline

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/chance"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/named"
	"github.com/stealthdust/testbed/internal/payment/propagate"
	"github.com/stealthdust/testbed/internal/payment/spending"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/fractional"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Open is the control that broadcasts its evidence.
var Open = fractional.Protocol(describe(experiment.BaselineOpen, "Open baseline (control)"), fractional.Validation{Quorum: newQuorum, Cost: payCost})

// Protocol is the baseline, whose evidence travels by secret sharing.
var Protocol = func() *plugin.Protocol {
	p := describe(experiment.Baseline, "Baseline")
	p.Messages = append(p.Messages, message.Sharing()...)
	p.Machine = func(base plugin.Env) node.Machine {
		env := payment.NewEnv(base)
		return spending.Machine(env, newQuorum(env), propagate.New(env))
	}
	p.Costs = func(params *experiment.Params) []plugin.Cost {
		n := float64(params.Validators)
		sharing := n*n + 4*n
		return []plugin.Cost{payCost(params), {Messages: n*sharing + 2*n, Links: 2}, {Messages: sharing + n, Links: 2}}
	}
	return spending.Complete(p)
}()

func describe(name experiment.Protocol, label string) plugin.Protocol {
	return plugin.Protocol{
		Name: name, Label: label, Traits: name.Traits(), Odds: chance.Odds(false), Risks: chance.Risks,
		Messages: []node.Message{&message.Blinded{}, &message.Grants{}, &message.SignRequest{}, &message.Validation{}},
	}
}

func newQuorum(env payment.Env) payment.Quorum {
	return New(env, env.Params.Quorum, env.Params.Threshold)
}

func payCost(p *experiment.Params) plugin.Cost {
	return plugin.Cost{Messages: float64(2*p.Quorum + 4), Links: 5 + 2*p.Network.Hops}
}

// Quorum implements payment.Quorum.
type Quorum struct {
	env             payment.Env
	size, threshold int
}

// New returns a node's part in the protocol, for quorums of size members of which threshold must sign.
func New(env payment.Env, size, threshold int) *Quorum {
	return &Quorum{env: env, size: size, threshold: threshold}
}

func (q *Quorum) of(tx, nonce digest.Sum) named.Quorum {
	return named.Quorum{Tx: tx, Members: Members(tx, nonce, q.size, q.env.Rules.Validators), Threshold: q.threshold}
}

// Members returns the quorum that a nonce selects among so many validators, in ascending order.
func Members(tx, nonce digest.Sum, size, validators int) []node.ID {
	members := make([]node.ID, size)
	for i, index := range digest.Sample(digest.Of("members", tx[:], nonce[:]), size, validators) {
		members[i] = node.ID(index)
	}
	return members
}

func blind(tx digest.Sum, member node.ID, salt digest.Sum) digest.Sum {
	return digest.Of("blinded", tx[:], digest.Uint(uint64(member)), salt[:])
}

func grantOf(tx, blinded digest.Sum) digest.Sum { return digest.Of("grant", tx[:], blinded[:]) }

// Serve implements payment.Quorum.
func (q *Quorum) Serve(in node.Inbound, witness payment.Witness, out *node.Outbox) bool {
	m, ok := in.Message.(*message.SignRequest)
	if !ok {
		return false
	}
	id := m.Order.ID()
	granted := q.env.Crypto.Verify(m.Order.Signer, grantOf(id, blind(id, q.env.Self, m.Salt)), m.Grant)
	answer := named.Answer(q.env.Crypto, id, granted && witness.Admit(in.From, &m.Order) && witness.Validate(m.Order.Transaction))
	out.Sends = append(out.Sends, node.Send{To: []node.ID{in.From}, Stamp: in.Stamp.Next(), Message: answer, Route: node.Covert})
	return true
}

// Verify implements payment.Quorum.
func (q *Quorum) Verify(tx digest.Sum, proof *ledger.Proof) bool {
	return q.of(tx, proof.Nonce).Verify(q.env.Crypto, proof)
}

// Watch implements payment.Quorum. The buyer gets no receipts, since they would show it the quorum.
func (q *Quorum) Watch(tx ledger.Transaction) payment.Watch { return &watch{q: q, seller: tx.Seller} }

// A watch grants one quorum, so that a seller cannot use up more of a fund's validators than that.
type watch struct {
	q       *Quorum
	seller  node.ID
	blinded []digest.Sum
	grants  *message.Grants
}

func (w *watch) Handle(in node.Inbound, out *node.Outbox) bool {
	m, ok := in.Message.(*message.Blinded)
	if !ok || in.From != w.seller || len(m.Members) != w.q.size || w.grants != nil && !slices.Equal(m.Members, w.blinded) {
		out.Refused++
		return false
	}
	if w.grants == nil {
		w.blinded, w.grants = m.Members, &message.Grants{Tx: m.Tx}
		for _, blinded := range m.Members {
			w.grants.Signatures = append(w.grants.Signatures, w.q.env.Crypto.Sign(grantOf(m.Tx, blinded)))
		}
	}
	out.Send(in.Stamp.Next(), w.grants, w.seller)
	return false
}
