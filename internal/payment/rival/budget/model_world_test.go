package budget

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/modeltest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// A model builds a world from the operations that its client may try.
type model struct {
	modeltest.World
	genesis *modelFund
	// The signers that certify a payment, a settlement and a redeem.
	witnesses, settlers, redeemers int
	// settled holds the statement of a settlement, by the statement that witnesses its list.
	settled map[node.Hash]node.Hash
}

// A modelFund is one id, with each certificate that it may get.
type modelFund struct {
	name     string
	versions []ledger.Certified
	payments []modelPayment
}

type modelPayment struct {
	name string
	ledger.Order
}

type modelSize struct {
	n, f    int
	balance uint64
}

func newModel(size modelSize) *model {
	m := &model{World: modeltest.NewWorld(size.n, size.f, 2*size.f+1, size.balance), settled: map[node.Hash]node.Hash{}}
	m.Rules.Budgets = true
	m.Validator = func(env *rival.Env) node.Durable { return NewValidator(env) }
	m.genesis = &modelFund{name: "F", versions: []ledger.Certified{m.Rules.Genesis.Fund(0)}}
	m.witnesses = m.Witnesses()
	m.settlers = m.Least(func(crypto node.Crypto, signers node.Set) bool {
		return m.Rules.CheckFund(crypto, &ledger.Certified{Certificate: &ledger.Certificate{Signers: signers}}) == nil
	})
	m.redeemers = m.settlers
	return m
}

// pay lets the client ask for payments of these amounts, with any of the fund's certificates.
func (m *model) pay(from *modelFund, amounts ...uint64) []modelPayment {
	m.spend(from)
	for i, amount := range amounts {
		p := modelPayment{name: fmt.Sprintf("%s#%d=%d", from.name, i, amount)}
		p.Transaction = ledger.Transaction{Fund: from.versions[0].ID, Amount: amount, Signer: m.Client(), Seller: m.Client(), Serial: uint64(i)}
		for _, p.From = range from.versions {
			m.Requests = append(m.Requests, &Ask{Order: p.Order})
		}
		m.witness(p)
		from.payments = append(from.payments, p)
	}
	return from.payments
}

// witness adds the witness certificate for a list.
func (m *model) witness(list ...modelPayment) Certificate {
	txs := basisOf(ordersOf(list))
	m.add(modeltest.Certificate{Name: "witness " + namesOf(list), Statement: txs.Witnessed(), Signers: m.witnesses})
	return Certificate{Transactions: txs, Witnesses: ledger.Witnesses{Signers: m.Everyone()}}
}

// redeem lets the client redeem a list, with a certificate for each payment. It may also claim a longer list as a whole,
// and show that certificate, alone or beside one that repeats a payment.
func (m *model) redeem(name string, list ...modelPayment) *modelFund {
	singly := &Redeem{}
	for _, p := range list {
		singly.Certificates = append(singly.Certificates, m.witness(p))
	}
	if m.Requests = append(m.Requests, singly); len(list) > 1 {
		whole := m.witness(list...)
		m.Requests = append(m.Requests, &Claim{Orders: ordersOf(list)},
			&Redeem{Certificates: []Certificate{whole}}, &Redeem{Certificates: []Certificate{singly.Certificates[0], whole}})
	}
	made := &modelFund{name: name}
	txs, fund := singly.fund(m.Client())
	m.certify(made, fund, txs, "redeem "+namesOf(list), m.redeemers)
	return made
}

// redeemEach lets the client redeem each payment alone.
func (m *model) redeemEach(payments []modelPayment) {
	for _, p := range payments {
		m.redeem("R", p)
	}
}

// settle lets the client settle funds together, with any of their certificates and any list of their payments.
func (m *model) settle(name string, funds ...*modelFund) *modelFund {
	sets, payments := [][]ledger.Certified{nil}, []modelPayment{}
	for _, fund := range funds {
		m.spend(fund)
		var longer [][]ledger.Certified
		for _, set := range sets {
			for _, version := range fund.versions {
				longer = append(longer, append(slices.Clip(set), version))
			}
		}
		sets, payments = longer, append(payments, fund.payments...)
	}
	made := &modelFund{name: name}
	for _, set := range sets {
		slices.SortFunc(set, func(a, b ledger.Certified) int { return bytes.Compare(a.ID[:], b.ID[:]) })
		for _, list := range listsOf(payments) {
			request := &Settle{Funds: set}
			for _, p := range list {
				request.List = append(request.List, p.Signed)
			}
			txs, rest := request.fund()
			m.Requests, m.settled[txs.Witnessed()] = append(m.Requests, request), rest.Statement(txs.Digest())
			m.certify(made, rest, txs, "settle "+namesOf(list), m.settlers)
		}
	}
	return made
}

func (m *model) certify(made *modelFund, fund ledger.Fund, basis ledger.Basis, how string, signers int) {
	name := fmt.Sprintf("%s into %s=%d", how, made.name, fund.Balance)
	if m.add(modeltest.Certificate{Name: name, Statement: fund.Statement(basis.Digest()), Signers: signers, Fund: fund.ID, Worth: fund.Balance}) {
		made.versions = append(made.versions, ledger.Certified{Fund: fund, Certificate: &ledger.Certificate{Basis: basis.Digest(), Signers: m.Everyone()}})
	}
}

// add reports whether the certificate is new.
func (m *model) add(c modeltest.Certificate) bool {
	fresh := !slices.ContainsFunc(m.Certificates, func(old modeltest.Certificate) bool { return old.Statement == c.Statement })
	if fresh {
		m.Certificates = append(m.Certificates, c)
	}
	return fresh
}

// spend has a fund's money count where it goes next.
func (m *model) spend(fund *modelFund) {
	for i := range m.Certificates {
		if m.Certificates[i].Fund == fund.versions[0].ID {
			m.Certificates[i].Worth = 0
		}
	}
}

// listsOf returns every subset of the payments, the empty one first.
func listsOf(payments []modelPayment) [][]modelPayment {
	lists := [][]modelPayment{nil}
	for _, p := range payments {
		for _, list := range lists {
			lists = append(lists, append(slices.Clip(list), p))
		}
	}
	return lists
}

func ordersOf(list []modelPayment) (orders []ledger.Order) {
	for _, p := range list {
		orders = append(orders, p.Order)
	}
	return orders
}

func namesOf(list []modelPayment) string {
	var names []string
	for _, p := range list {
		names = append(names, p.name)
	}
	return fmt.Sprint(names)
}
