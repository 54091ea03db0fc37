package payment

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/ledger"
	"github.com/stealthdust/testbed/internal/message"
	"github.com/stealthdust/testbed/internal/node"
	"github.com/stealthdust/testbed/internal/quota"
)

// A Validator witnesses and validates payments, and votes for the funds that settlements and redeems make.
type Validator struct {
	env     Env
	quorum  Quorum
	courier Courier

	funds       map[digest.Sum]*fundState
	settlements map[digest.Sum]*settlement // by the id of the new fund
	redeems     map[digest.Sum]*redeem     // likewise
	early       *quota.Table[earlyKey, Delivery]
}

// fundState is what a validator has promised about one fund id.
type fundState struct {
	witnessed []ledger.Signed
	// validated is the place in witnessed, from 1, of the transaction that has this validator's validation.
	validated int
	// confirmed holds the transactions whose redeem this validator confirmed.
	confirmed []ledger.Transaction
	// settlement is not nil once the fund is closed.
	settlement *settlement
	// certified is the fund as its last verified certificate gave it, which spares a pairing for each use.
	certified *ledger.Fund
}

// NewValidator returns a validator that has promised nothing.
func NewValidator(env Env, quorum Quorum, courier Courier) *Validator {
	return &Validator{
		env: env, quorum: quorum, courier: courier,
		funds:       map[digest.Sum]*fundState{},
		settlements: map[digest.Sum]*settlement{},
		redeems:     map[digest.Sum]*redeem{},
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
		if fund.place(order.Transaction) > 0 {
			return true
		}
		if fund.settlement != nil || len(fund.witnessed) >= v.env.Rules.WitnessLimit() {
			return false
		}
	}
	if !v.checkOrder(order) {
		return false
	}
	fund := v.fund(order.Fund)
	fund.witnessed = append(fund.witnessed, order.Signed)
	return true
}

// Validate implements Witness.
func (v *Validator) Validate(tx ledger.Transaction) bool {
	fund := v.funds[tx.Fund]
	place := fund.place(tx)
	if fund.validated == 0 && fund.settlement == nil {
		fund.validated = place
	}
	return fund.validated == place
}

// place returns where tx stands among the witnessed transactions, from 1, or 0 if it is none of them.
func (f *fundState) place(tx ledger.Transaction) int {
	return 1 + slices.IndexFunc(f.witnessed, func(s ledger.Signed) bool { return s.Transaction == tx })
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
	if known := v.funds[fund.ID]; known != nil && known.certified != nil && known.certified.Equal(&fund.Fund) {
		return true
	}
	if v.env.Rules.CheckFund(v.env.Crypto, fund) != nil {
		return false
	}
	if fund.Certificate != nil {
		certified := fund.Fund
		v.fund(fund.ID).certified = &certified
	}
	return true
}

// answer votes for the fund that follows from basis.
func (v *Validator) answer(topic message.Topic, derive ledger.Derivation, basis ledger.Basis) *message.Answer {
	return &message.Answer{Topic: topic, Basis: basis, Vote: v.env.Crypto.Vote(derive.Statement(basis))}
}
