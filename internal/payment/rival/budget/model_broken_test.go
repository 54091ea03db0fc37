package budget

import (
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// Each rule is needed, and the model can tell: with one broken, more than 4 comes out of a fund of 4 at n = 5.
func TestModelCatchesEachBrokenRule(t *testing.T) {
	for _, c := range []struct {
		name          string
		change, world func(*model)
		want          uint64
	}{
		// The budget follows q down to 1, so only the payment of 1 can be hidden from the settlement.
		{"q = 2f", func(m *model) { m.Rules.Witnesses--; m.witnesses = m.Witnesses() }, oneFund, 5},
		{"q = 2f with the budget of 2f+1", func(m *model) { m.witnesses-- }, oneFund, 6},
		{"settle at n-f-1 votes", func(m *model) { m.settlers-- }, oneFund, 6},
		{"a budget of B+1", breakHandle(raiseBudget), oneFund, 5},
		{"witness after closing", breakHandle(witnessAfterClosing), oneFund, 8},
		{"no check of the list", breakHandle(ignoreUnlisted), oneFund, 8},
		{"a settlement's list counts as evidence for a redeem", acceptSettledLists, oneFund, 9},
		{"forget on restart", forgetOnRestart, manyPayments, 10},
		{"redeem one payment in two lists", breakHandle(redeemAgain), redeemedFund, 8},
		// The rest cannot show without a second fund.
		{"settle one fund in two sets", breakHandle(settleAgain), mergedFunds, 8},
		{"a larger balance starts a new budget", breakHandle(renewBudget), settledFund, 5},
		{"no check of a later balance", breakHandle(trustLaterBalance), settledFund, 6},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := newModel(modelSizes[0])
			c.change(m)
			c.world(m)
			result := m.Search(t)
			if t.Log(result); result.Money != c.want {
				t.Errorf("%d comes out, want %d", result.Money, c.want)
			}
		})
	}
}

func TestModelCatchesOneSignerTooFewAtEverySize(t *testing.T) {
	for _, size := range modelSizes {
		for _, change := range []func(*model){func(m *model) { m.witnesses-- }, func(m *model) { m.settlers-- }} {
			m := newModel(size)
			change(m)
			oneFund(m)
			if result := m.Search(t); result.Money <= size.balance {
				t.Errorf("with %+v, %d witnesses and %d votes to settle, only %v", size, m.witnesses, m.settlers, result)
			}
		}
	}
}

func TestModelNoticesThatARestartLosesMemory(t *testing.T) {
	m := newModel(modelSizes[0])
	forgetOnRestart(m)
	m.pay(m.genesis, 1)
	if !m.Search(t).RestartMatters {
		t.Error("a validator that recovers nothing seems to remember everything")
	}
}

// A brokenValidator has a function stand between each request and the real validator.
type brokenValidator struct {
	*Validator
	handle func(*Validator, node.Inbound, *node.Outbox)
}

func (b brokenValidator) Handle(_ time.Duration, in node.Inbound, out *node.Outbox) {
	b.handle(b.Validator, in, out)
}

func breakHandle(handle func(*Validator, node.Inbound, *node.Outbox)) func(*model) {
	return func(m *model) {
		m.Validator = func(env *rival.Env) node.Durable { return brokenValidator{NewValidator(env), handle} }
	}
}

// fundsIn returns those that a request presents.
func fundsIn(request node.Message) (funds []ledger.Certified) {
	switch m := request.(type) {
	case *Ask:
		funds = append(funds, m.Order.From)
	case *Claim:
		for _, order := range m.Orders {
			funds = append(funds, order.From)
		}
	case *Settle:
		funds = m.Funds
	}
	return funds
}

// raiseBudget takes the budget from a balance of 6, which makes it 3.
func raiseBudget(v *Validator, in node.Inbound, out *node.Outbox) {
	v.Change(v.env.Rules.Genesis.Fund(0).ID).balance = 6
	v.Handle(0, in, out)
}

func witnessAfterClosing(v *Validator, in node.Inbound, out *node.Outbox) {
	if _, settling := in.Message.(*Settle); !settling {
		for _, fund := range fundsIn(in.Message) {
			if into := v.Entry(fund.ID).into; into != (node.Hash{}) {
				v.Change(fund.ID).into = node.Hash{}
				defer func() { v.Change(fund.ID).into = into }()
			}
		}
	}
	v.Handle(0, in, out)
}

func ignoreUnlisted(v *Validator, in node.Inbound, out *node.Outbox) {
	v.Handle(0, in, out)
	for i := range out.Sends {
		if _, unlisted := out.Sends[i].Message.(*Unlisted); unlisted {
			listed, rest := in.Message.(*Settle).fund()
			out.Sends[i].Message = v.vote(&rival.Answer{Operation: payment.SettleClass, About: rest.Statement(listed.Digest())})
		}
	}
}

func redeemAgain(v *Validator, in node.Inbound, out *node.Outbox) {
	forged := func(c Certificate) bool { return !v.env.Rules.Certifies(v.env.Crypto, &c.Witnesses, c.Transactions) }
	if m, ok := in.Message.(*Redeem); ok && !slices.ContainsFunc(m.Certificates, forged) {
		txs, fund := m.fund(in.From)
		for _, id := range txs.IDs() {
			v.Change(id).into = fund.ID
		}
	}
	v.Handle(0, in, out)
}

func settleAgain(v *Validator, in node.Inbound, out *node.Outbox) {
	if m, ok := in.Message.(*Settle); ok && v.checkSettle(in.From, m) {
		for _, fund := range m.Funds {
			if v.Entry(fund.ID).into != (node.Hash{}) { // It stays closed to payments.
				v.Change(fund.ID).into = ledger.SettledID(m.Funds)
			}
		}
	}
	v.Handle(0, in, out)
}

func renewBudget(v *Validator, in node.Inbound, out *node.Outbox) {
	for _, fund := range fundsIn(in.Message) {
		if fund.Balance > v.Entry(fund.ID).balance && v.admit(&fund) {
			v.Change(fund.ID).witnessed = nil
		}
	}
	v.Handle(0, in, out)
}

// trustLaterBalance verifies only the first certificate of an id.
func trustLaterBalance(v *Validator, in node.Inbound, out *node.Outbox) {
	for _, fund := range fundsIn(in.Message) {
		if known := v.Entry(fund.ID).balance; 0 < known && known < fund.Balance {
			v.Change(fund.ID).balance = fund.Balance
		}
	}
	v.Handle(0, in, out)
}

// settledLists takes the certificate of a settlement for a witness certificate on its list.
type settledLists struct {
	node.Crypto
	settled map[node.Hash]node.Hash
}

func (c settledLists) VerifyVotes(signers node.Set, statement node.Hash, sum node.Vote) bool {
	settlement, listed := c.settled[statement]
	return c.Crypto.VerifyVotes(signers, statement, sum) || listed && c.Crypto.VerifyVotes(signers, settlement, sum)
}

func acceptSettledLists(m *model) {
	m.Validator = func(env *rival.Env) node.Durable {
		changed := *env
		changed.Crypto = settledLists{env.Crypto, m.settled}
		return NewValidator(&changed)
	}
}

type forgetfulValidator struct{ *Validator }

func (v forgetfulValidator) Recover([]node.Record) error { return v.Validator.Recover(nil) }

func forgetOnRestart(m *model) {
	m.Validator = func(env *rival.Env) node.Durable { return forgetfulValidator{NewValidator(env)} }
}
