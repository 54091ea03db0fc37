package spending

import (
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/quota"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A Validator witnesses and validates payments, and votes for the funds that settlements and redeems make.
type Validator struct {
	env          payment.Env
	quorum       payment.Quorum
	disseminator Disseminator

	funds  fundTable
	shared commons
	// lent holds the memos that the quorum has been given in this step. The first needs no allocation.
	lent      *lentMemo
	firstLent lentMemo

	settlements map[digest.Sum]*settlement // by the id of the new fund
	early       *quota.Table[earlyKey, Delivery]

	// unsaved lists the funds that have changed since the last Save, some more than once. It stays empty unless the validator is durable.
	durable bool
	unsaved []digest.Sum
}

// NewValidator returns a validator that has promised nothing.
func NewValidator(env payment.Env, quorum payment.Quorum, disseminator Disseminator) *Validator {
	return &Validator{
		env: env, quorum: quorum, disseminator: disseminator,
		settlements: map[digest.Sum]*settlement{},
		early:       quota.New[earlyKey, Delivery](maxEarlyRecords, maxEarlyBytes),
	}
}

// Tick implements Machine. Unlike those of an embedded node.NoTimers, it and Wake do not touch the validator's memory.
func (*Validator) Tick(time.Duration, *node.Outbox) {}

// Wake implements Machine.
func (*Validator) Wake() time.Duration { return node.Never }

// Handle implements Machine.
func (v *Validator) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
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
		served := v.quorum.Serve(in, v, out)
		if v.keepMemos(); served {
			return
		}
		if delivery, ok := v.disseminator.Handle(in, out); ok && delivery.Topic.Redeem {
			v.redeem(delivery, out)
		} else if ok {
			v.takeRecord(delivery, out)
		}
	}
}

func (v *Validator) checkOrder(order *ledger.Order, crypto node.Crypto) bool {
	return v.env.Rules.CheckTerms(order) == nil && order.Valid(crypto) && v.checkFund(&order.From)
}

// checkFund remembers what a certificate vouched for. A fund of the genesis costs less to check than to remember.
func (v *Validator) checkFund(fund *ledger.Certified) bool {
	hash := func() digest.Sum { return fund.Statement(digest.Sum{}) }
	costly := fund.Certificate != nil
	if costly {
		if known := v.funds.get(fund.ID); known != nil && known.details != nil && known.details.certified == hash() {
			return true
		}
	}
	valid := v.env.Rules.CheckFund(v.env.Crypto, fund) == nil
	if valid && costly {
		v.funds.details(fund.ID).certified = hash()
	}
	return valid
}

// answer votes for the fund that follows from basis.
func (v *Validator) answer(topic message.Topic, derive ledger.Derivation, basis ledger.Basis) *message.Answer {
	return &message.Answer{Topic: topic, Basis: basis, Vote: v.env.Crypto.Vote(derive.Statement(basis))}
}
