package literal

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/internal/payment/quota"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A Validator implements node.Machine.
type Validator struct {
	node.NoTimers
	env payment.Env

	// The paper's state. The keys of signatures are its set seen.
	funds      map[digest.Sum]ledger.Fund
	signatures map[digest.Sum]message.Validated
	settled    map[digest.Sum]bool
	redeemed   map[ledger.Transaction]bool

	// What it takes to wait, and to answer a repeat, by the id of the new fund.
	waiting     *quota.Table[digest.Sum, *settlement]
	settlements map[digest.Sum]*settlement // those whose wait is over
	redeems     map[digest.Sum]*message.Answer
	early       *quota.Table[earlyKey, node.Inbound]
}

// NewValidator returns a validator with no history.
func NewValidator(env payment.Env) *Validator {
	return &Validator{
		env:         env,
		funds:       map[digest.Sum]ledger.Fund{},
		signatures:  map[digest.Sum]message.Validated{},
		settled:     map[digest.Sum]bool{},
		redeemed:    map[ledger.Transaction]bool{},
		waiting:     quota.New[digest.Sum, *settlement](maxWaiting, maxWaitingBytes),
		settlements: map[digest.Sum]*settlement{},
		redeems:     map[digest.Sum]*message.Answer{},
		early:       quota.New[earlyKey, node.Inbound](maxEarlyRecords, maxEarlyBytes),
	}
}

// Handle implements node.Machine.
func (v *Validator) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	if in.From == node.Nobody {
		out.Refused++
		return
	}
	switch m := in.Message.(type) {
	case *message.Query:
		v.query(in, m, out)
	case *message.Settle:
		v.settle(in, m, out)
	case *message.Evidence:
		if m.Redeem {
			v.redeem(in, m, out)
		} else {
			v.takeRecord(in, m, out)
		}
	default:
		out.Refused++
	}
}

// query is Query_validator. Only a member that finds the query valid replies, or remembers anything.
func (v *Validator) query(in node.Inbound, m *message.Query, out *node.Outbox) {
	id := m.Order.ID()
	given, seen := v.signatures[m.Order.Fund]
	if repeat := seen && given.Transaction == m.Order.Transaction && given.Nonce == m.Nonce; !repeat {
		var memo secretquorum.Memo // A fresh one each time, so any nonce is answered.
		r := v.env.Candidate.Answer(id[:], m.Nonce, &memo, func() bool { return v.valid(&m.Order) })
		if !memo.Signed {
			return
		}
		given = message.Validated{Signed: m.Order.Signed, Reply: slices.Clone(r), Nonce: m.Nonce}
		v.signatures[m.Order.Fund] = given
	}
	out.Sends = append(out.Sends, node.Send{
		To: []node.ID{in.From}, Stamp: in.Stamp.Next(), Message: &message.Reply{Tx: id, Body: given.Reply},
		Route: node.Anonymous, Hold: true,
	})
}

// valid is the paper's valid(tx).
func (v *Validator) valid(order *ledger.Order) bool {
	if _, seen := v.signatures[order.Fund]; seen || v.settled[order.Fund] {
		return false
	}
	fund, ok := v.drawnOn(order)
	return ok && fund.OwnedBy(order.Signer)
}

// drawnOn returns funds[tx.fund], if the order is a transaction in the paper's sense: a fund and a seller,
// signed. The amount and the serial are then no one's to choose.
func (v *Validator) drawnOn(order *ledger.Order) (ledger.Fund, bool) {
	fund, ok := v.lookUp(&order.From)
	return fund, ok && order.Fund == fund.ID && order.Serial == 0 &&
		order.Amount == v.env.Rules.Fraction(&fund) && order.Valid(v.env.Crypto)
}

// lookUp returns funds[F]. What the validator has listed needs no certificate, and no certificate overrules
// it. The list lacks the genesis, which is a rule, and any fund whose making this validator missed.
func (v *Validator) lookUp(named *ledger.Certified) (ledger.Fund, bool) {
	if _, listed := v.funds[named.ID]; !listed && v.env.Rules.CheckFund(v.env.Crypto, named) == nil {
		v.list(named.Fund)
	}
	fund, ok := v.funds[named.ID]
	return fund, ok
}

// list adds a fund to funds, unless it is empty or its id is taken.
func (v *Validator) list(fund ledger.Fund) {
	if _, taken := v.funds[fund.ID]; !taken && fund.Balance > 0 {
		v.funds[fund.ID] = fund
	}
}

// confirm lists F', on this validator's word alone, and returns its confirmation.
func (v *Validator) confirm(topic message.Topic, fund ledger.Fund, valids ledger.Basis) *message.Answer {
	v.list(fund)
	return &message.Answer{Topic: topic, Basis: valids, Vote: v.env.Crypto.Vote(fund.Statement(valids.Digest()))}
}
