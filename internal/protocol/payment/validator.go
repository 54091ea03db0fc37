package payment

import (
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/network/node"
	"github.com/stealthdust/testbed/internal/protocol/ledger"
	"github.com/stealthdust/testbed/internal/protocol/message"
	"github.com/stealthdust/testbed/internal/protocol/quota"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A Validator witnesses and validates payments, and votes for the funds that settlements and redeems make.
type Validator struct {
	env     Env
	quorum  Quorum
	courier Courier

	funds       map[digest.Sum]*fundState
	settlements map[digest.Sum]*settlement // by the id of the new fund
	early       *quota.Table[earlyKey, Delivery]

	// unsaved lists the funds that have changed since the last Save. It stays empty unless the validator is durable.
	durable bool
	unsaved []digest.Sum
}

// NewValidator returns a validator that has promised nothing.
func NewValidator(env Env, quorum Quorum, courier Courier) *Validator {
	return &Validator{
		env: env, quorum: quorum, courier: courier,
		funds:       map[digest.Sum]*fundState{},
		settlements: map[digest.Sum]*settlement{},
		early:       quota.New[earlyKey, Delivery](maxEarlyRecords, maxEarlyBytes),
	}
}

// Handle implements Machine.
func (v *Validator) Handle(_ time.Duration, in Inbound, out *Outbox) {
	if in.From == node.Nobody { // Everything that a validator acts on has a sender.
		out.Refused++
		return
	}
	switch m := in.Message.(type) {
	case *message.Settle:
		v.settle(in, m, out)
	case *message.ReconcileSettle:
		v.reconcileSettle(in, m, out)
	case *message.ReconcileRedeem:
		v.reconcileRedeem(in, m, out)
	default:
		if v.quorum.Serve(in, v, out) {
			return
		}
		if delivery, ok := v.courier.Handle(in, out); ok && delivery.Topic.Redeem {
			v.redeem(delivery, out)
		} else if ok {
			v.takeRecord(delivery, out)
		}
	}
}

// Tick implements Machine.
func (*Validator) Tick(time.Duration, *Outbox) {}

// Wake implements Machine.
func (*Validator) Wake() time.Duration { return node.Never }

// Admit implements Witness.
func (v *Validator) Admit(seller node.ID, order *ledger.Order) bool {
	if seller != order.Seller {
		return false
	}
	if fund := v.funds[order.Fund]; fund != nil {
		if fund.find(order.Transaction, witnessed) != nil {
			return true
		}
		if fund.settlement != nil || fund.count(witnessed) >= v.env.Rules.WitnessLimit() {
			return false
		}
	}
	if !v.checkOrder(order) {
		return false
	}
	v.change(order.Fund).put(order.Transaction, witnessed).signature = order.Signature
	return true
}

// Validate implements Witness.
func (v *Validator) Validate(tx ledger.Transaction) bool {
	fund := v.funds[tx.Fund]
	if fund.count(validated) == 0 && fund.settlement == nil {
		v.change(tx.Fund).find(tx, witnessed).marks |= validated
	}
	return fund.find(tx, validated) != nil
}

// Memo implements Witness.
func (v *Validator) Memo(tx ledger.Transaction) *secretquorum.Memo {
	memo := &v.funds[tx.Fund].find(tx, witnessed).memo
	if !memo.Asked { // The caller is about to write it.
		v.change(tx.Fund)
	}
	return memo
}

func (v *Validator) fund(id digest.Sum) *fundState {
	fund := v.funds[id]
	if fund == nil {
		fund = &fundState{}
		v.funds[id] = fund
	}
	return fund
}

func (v *Validator) checkOrder(order *ledger.Order) bool {
	return v.env.Rules.CheckTerms(order) == nil && order.Valid(v.env.Crypto) && v.checkFund(&order.From)
}

func (v *Validator) checkFund(fund *ledger.Certified) bool {
	if fund.Certificate == nil {
		return v.env.Rules.CheckFund(v.env.Crypto, fund) == nil
	}
	hash := fund.Statement(digest.Sum{})
	if known := v.funds[fund.ID]; known != nil && known.certified == hash {
		return true
	}
	if v.env.Rules.CheckFund(v.env.Crypto, fund) != nil {
		return false
	}
	v.fund(fund.ID).certified = hash
	return true
}

// answer votes for the fund that follows from basis.
func (v *Validator) answer(topic message.Topic, derive ledger.Derivation, basis ledger.Basis) *message.Answer {
	return &message.Answer{Topic: topic, Basis: basis, Vote: v.env.Crypto.Vote(derive.Statement(basis))}
}
