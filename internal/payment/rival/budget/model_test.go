package budget

import (
	"fmt"
	"slices"
	"testing"
)

// These tests search small worlds for a way to create money, with the real Validator; package modeltest says how. Each of
// the functions below is one world, and names all that its client can try. Between them they cover claims of lists, a
// second fund that comes from a settlement or from a redeem, one id with several balances, and merged settlements.
//
// They leave out co-owners, a second client, the limit on the count of payments, amounts near overflow, any q but 2f+1,
// certificates that are lists of signatures, malformed requests, and longer chains of funds.

// oneFund has three payments, which can be claimed, redeemed and settled in any lists.
func oneFund(m *model) {
	for _, list := range listsOf(m.pay(m.genesis, 1, 2, 2))[1:] {
		m.redeem("R", list...)
	}
	m.settle("S", m.genesis)
}

// manyPayments has just enough payments of a whole budget to overspend the fund.
func manyPayments(m *model) {
	balance := m.Rules.Genesis.Balance
	budget := m.Rules.Budget(balance)
	m.redeemEach(m.pay(m.genesis, slices.Repeat([]uint64{budget}, int(balance/budget)+1)...))
	m.settle("S", m.genesis)
}

// settledFund spends and settles G, the rest of the first fund, whose balance depends on the list.
func settledFund(m *model) {
	m.redeemEach(m.pay(m.genesis, 2))
	g := m.settle("G", m.genesis)
	m.redeemEach(m.pay(g, 1, 2, 2))
	m.settle("S", g)
}

// redeemedFund spends and settles G, which redeems two payments. They can also be redeemed alone.
func redeemedFund(m *model) {
	payments := m.pay(m.genesis, 2, 2)
	m.redeemEach(payments)
	m.settle("S", m.genesis)
	g := m.redeem("G", payments...)
	m.redeemEach(m.pay(g, 1, 2))
	m.settle("T", g)
}

// mergedFunds settles G, the rest of the first fund, and H, a redeem from it, both alone and together. Their
// payments can be claimed and redeemed in one list.
func mergedFunds(m *model) {
	h := m.redeem("H", m.pay(m.genesis, 2)...)
	g := m.settle("G", m.genesis)
	for _, list := range listsOf(slices.Concat(m.pay(g, 2), m.pay(h, 1)))[1:] {
		m.redeem("R", list...)
	}
	m.settle("S", g)
	m.settle("T", h)
	m.settle("U", g, h)
}

// At each size the balance gives a budget of 2.
var modelSizes = []modelSize{{n: 5, f: 1, balance: 4}, {n: 9, f: 1, balance: 8}, {n: 9, f: 2, balance: 5}}

func TestModelPaysOutTheBalanceAndNoMore(t *testing.T) {
	for _, world := range []struct {
		name  string
		build func(*model)
	}{
		{"one fund", oneFund}, {"many payments", manyPayments},
		{"settled fund", settledFund}, {"redeemed fund", redeemedFund}, {"merged funds", mergedFunds},
	} {
		for _, size := range modelSizes {
			t.Run(fmt.Sprintf("%s, n=%d, f=%d", world.name, size.n, size.f), func(t *testing.T) {
				m := newModel(size)
				world.build(m)
				result := m.Search(t)
				if t.Log(result); result.Money != size.balance {
					t.Errorf("%d comes out of a fund of %d", result.Money, size.balance)
				}
				if result.RestartMatters {
					t.Error("a restart changes what a validator remembers")
				}
			})
		}
	}
}
