package budget

import (
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Validator witnesses payments, and votes for the funds that settlements and redeems make.
type Validator struct {
	node.NoTimers
	rival.Store[entry, *entry]
	env *rival.Env
}

// An entry is what a validator has promised about a fund, or about a transaction, under its id.
type entry struct {
	// into is zero, or the id of the fund that this fund is closed for, or that this transaction is redeemed into.
	into node.Hash
	// balance is the largest that a certificate has shown for the fund. Settlements with different lists give one id several.
	balance   uint64
	owners    []node.ID
	witnessed []ledger.Signed
}

func (e *entry) Code(c *wire.Codec) {
	c.Fixed(e.into[:])
	wire.Uint(c, &e.balance)
	wire.List(c, &e.owners, ledger.CodeID)
	wire.List(c, &e.witnessed, (*ledger.Signed).Code)
}

func (e *entry) has(tx ledger.Transaction) bool {
	return slices.ContainsFunc(e.witnessed, func(s ledger.Signed) bool { return s.Transaction == tx })
}

// mayGoInto reports whether the fund or the transaction is promised to no other fund than this one.
func (e entry) mayGoInto(fund node.Hash) bool { return e.into == node.Hash{} || e.into == fund }

// NewValidator returns one that has promised nothing.
func NewValidator(env *rival.Env) *Validator { return &Validator{env: env} }

// Handle implements node.Machine.
func (v *Validator) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	var reply node.Message
	switch m := in.Message.(type) {
	case *Ask:
		reply = v.claim(in.From, &rival.Answer{Operation: payment.PayClass, About: m.Order.ID()}, m.Order)
	case *Claim:
		reply = v.claim(in.From, &rival.Answer{Operation: payment.RedeemClass, About: basisOf(m.Orders).Witnessed()}, m.Orders...)
	case *Settle:
		reply = v.settle(in.From, m)
	case *Redeem:
		reply = v.redeem(in.From, m)
	}
	if reply == nil {
		out.Refused++
		return
	}
	out.Send(in.Stamp.Next(), reply, in.From)
}

// Witness reports whether the validator has witnessed a payment that its seller presents, now or before.
func (v *Validator) Witness(seller node.ID, order *ledger.Order) bool {
	fund := v.Entry(order.Fund)
	return seller == order.Seller &&
		(fund.has(order.Transaction) || fund.into == node.Hash{} && v.env.Valid(order) && v.admit(&order.From) && v.charge(order.Signed))
}

// admit reports whether a fund is certified, and keeps its largest balance.
func (v *Validator) admit(fund *ledger.Certified) bool {
	known := v.Entry(fund.ID)
	if known.balance > 0 && known.balance == fund.Balance && slices.Equal(known.owners, fund.Owners) {
		return true
	}
	if v.env.Rules.CheckFund(v.env.Crypto, fund) != nil {
		return false
	}
	if fund.Balance > known.balance {
		e := v.Change(fund.ID)
		e.balance, e.owners = fund.Balance, fund.Owners
	}
	return true
}

// charge witnesses a new, valid payment from an open fund, if the budget covers it.
func (v *Validator) charge(tx ledger.Signed) bool {
	fund, count := v.Entry(tx.Fund), 0
	left := v.env.Rules.Budget(fund.balance)
	for i := range fund.witnessed {
		if left -= min(left, fund.witnessed[i].Amount); fund.witnessed[i].Signer == tx.Signer {
			count++
		}
	}
	if tx.Amount > left || count >= v.env.OwnerLimit() {
		return false
	}
	changed := v.Change(tx.Fund)
	changed.witnessed = append(changed.witnessed, tx)
	return true
}

// claim signs the answer if the validator witnesses all of the orders.
func (v *Validator) claim(seller node.ID, answer *rival.Answer, orders ...ledger.Order) node.Message {
	all := true
	for i := range orders {
		all = v.Witness(seller, &orders[i]) && all
	}
	if all {
		answer.Signature = v.env.Witness(basisOf(orders)...)
	}
	return answer
}

// settle returns nil for a request that no honest owner would send.
func (v *Validator) settle(owner node.ID, m *Settle) node.Message {
	if !v.checkSettle(owner, m) {
		return nil
	}
	listed, rest := m.fund()
	answer := &rival.Answer{Operation: payment.SettleClass, About: rest.Statement(listed.Digest())}
	if slices.ContainsFunc(m.Funds, func(f ledger.Certified) bool { return !v.Entry(f.ID).mayGoInto(rest.ID) }) {
		return answer
	}
	// Witnessing the list lets a seller collect a payment that was under way, and that is about to be deducted.
	for _, tx := range m.List {
		if fund := v.Entry(tx.Fund); fund.into != rest.ID && !fund.has(tx.Transaction) {
			v.charge(tx)
		}
	}
	unlisted := &Unlisted{Settled: rest.ID}
	for i := range m.Funds {
		fund := v.Entry(m.Funds[i].ID)
		if fund.into != rest.ID {
			v.Change(m.Funds[i].ID).into = rest.ID
		}
		for _, tx := range fund.witnessed {
			if !listed.Has(tx.Transaction) {
				unlisted.Payments = append(unlisted.Payments, tx)
			}
		}
	}
	if len(unlisted.Payments) > 0 {
		return unlisted
	}
	return v.vote(answer)
}

func (v *Validator) checkSettle(owner node.ID, m *Settle) bool {
	forged := func(tx ledger.Signed) bool {
		order, ok := m.order(tx)
		fund := v.Entry(tx.Fund)
		return !ok || !fund.has(tx.Transaction) && !v.env.Valid(order)
	}
	return ledger.CheckSet(owner, m.Funds) == nil &&
		!slices.ContainsFunc(m.Funds, func(f ledger.Certified) bool { return !v.admit(&f) }) && !slices.ContainsFunc(m.List, forged)
}

// redeem confirms all of the payments or none. It does not care whether their funds are closed, since every settlement
// deducts a payment that has a witness certificate. It returns nil for a request that no honest seller would send.
func (v *Validator) redeem(seller node.ID, m *Redeem) node.Message {
	txs, fund := m.fund(seller)
	if len(txs) == 0 || slices.ContainsFunc(txs, func(tx ledger.Transaction) bool { return tx.Seller != seller }) {
		return nil
	}
	ids, answer := txs.IDs(), &rival.Answer{Operation: payment.RedeemClass, About: fund.Statement(txs.Digest())}
	switch {
	case slices.ContainsFunc(ids, func(id node.Hash) bool { return !v.Entry(id).mayGoInto(fund.ID) }):
		return answer
	case v.Entry(ids[0]).into == fund.ID: // The fund's id covers the whole list, so this is a repeat.
	case slices.ContainsFunc(m.Certificates, func(c Certificate) bool { return !v.env.Rules.Certifies(v.env.Crypto, &c.Witnesses, c.Transactions) }):
		return nil
	default:
		for _, id := range ids {
			v.Change(id).into = fund.ID
		}
	}
	return v.vote(answer)
}

func (v *Validator) vote(answer *rival.Answer) *rival.Answer {
	vote := v.env.Crypto.Vote(answer.About)
	answer.Signature = vote[:]
	return answer
}
