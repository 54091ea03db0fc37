package fastpay

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

type validator struct {
	node.NoTimers
	rival.Store[account, *account]
	env *rival.Env
}

// An account is what a validator knows of one. Certificates may come in any order, and give the same account.
type account struct {
	// opening is the balance at the start. It is 0 until the validator has seen where the account comes from.
	opening uint64
	owner   node.ID
	// next is the first sequence number without a certificate, and spent the sum of the payments before it.
	next, spent uint64
	// pending is the id of the transaction that the validator has signed for next, or zero.
	pending node.Hash
	// ahead holds the final payments with later numbers.
	ahead []debit
}

type debit struct{ number, amount uint64 }

func (a *account) Code(c *wire.Codec) {
	wire.Uint(c, &a.opening)
	wire.Uint(c, &a.owner)
	wire.Uint(c, &a.next)
	wire.Uint(c, &a.spent)
	c.Fixed(a.pending[:])
	wire.List(c, &a.ahead, func(d *debit, c *wire.Codec) {
		wire.Uint(c, &d.number)
		wire.Uint(c, &d.amount)
	})
}

func (v *validator) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	switch m := in.Message.(type) {
	case *Request:
		if v.confirm(m.Before) {
			v.answer(in, &m.Order, out)
			return
		}
	case *Confirm:
		if v.confirm(m.Certificates) {
			out.Send(in.Stamp.Next(), &Acknowledge{Basis: m.basis().Digest()}, in.From)
			return
		}
	}
	out.Refused++
}

// answer signs an order or refuses it for good. A validator that lacks a certificate of the account says nothing, and
// the buyer then supplies it.
func (v *validator) answer(in node.Inbound, order *ledger.Order, out *node.Outbox) {
	id, a := order.ID(), v.Entry(order.Fund)
	if a.opening == 0 && order.From.Certificate == nil && v.env.Rules.CheckFund(v.env.Crypto, &order.From) == nil {
		a.opening, a.owner = order.From.Balance, order.From.Owners[0] // It is in the genesis.
	}
	answer := &rival.Answer{Operation: payment.PayClass, About: id}
	switch {
	case a.pending == id || v.final(order.Transaction):
		answer.Signature = v.env.Witness(order.Transaction)
	case a.opening == 0 || order.Serial > a.next:
		return
	case order.Serial < a.next || a.pending != node.Hash{}:
	case order.Signer != a.owner || order.Amount > a.opening-min(a.opening, a.spent) || !v.env.Valid(order):
		out.Refused++
	default:
		a.pending = id
		*v.Change(order.Fund) = a
		answer.Signature = v.env.Witness(order.Transaction)
	}
	out.Send(in.Stamp.Next(), answer, in.From)
}

// final reports whether the validator has carried out a payment.
func (v *validator) final(tx ledger.Transaction) bool { return v.Entry(accountOf(tx).ID).opening > 0 }

// confirm carries out payments up to the first invalid certificate, and reports whether there was none.
func (v *validator) confirm(certificates []Certificate) bool {
	for i := range certificates {
		tx := certificates[i].Transaction
		if v.final(tx) {
			continue
		}
		if !v.env.Rules.Certifies(v.env.Crypto, &certificates[i].Witnesses, ledger.Basis{tx}) {
			return false
		}
		credited := v.Change(accountOf(tx).ID)
		credited.opening, credited.owner = tx.Amount, tx.Seller
		v.Change(tx.Fund).debit(debit{number: tx.Serial, amount: tx.Amount})
	}
	return true
}

// debit does not test the balance: the honest validators among the signers have.
func (a *account) debit(d debit) {
	a.ahead = append(a.ahead, d)
	for {
		i := slices.IndexFunc(a.ahead, func(d debit) bool { return d.number == a.next })
		if i < 0 {
			return
		}
		a.next, a.spent, a.pending = a.next+1, a.spent+a.ahead[i].amount, node.Hash{}
		if a.ahead = slices.Delete(a.ahead, i, i+1); len(a.ahead) == 0 {
			a.ahead = nil // An account is kept for good, and an empty list need not be.
		}
	}
}
