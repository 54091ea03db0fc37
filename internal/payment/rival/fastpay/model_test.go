package fastpay

import (
	"fmt"
	"testing"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/internal/payment/rival/modeltest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

// These tests search a small world for a way to create money, with the real validator; package modeltest says how. Account
// A holds 3, and one of its payments opens account B. Both have rival orders for a number, and orders that overdraw them.
// Certificates come in any order, alone or with the request for the next number.
//
// The world leaves out a second client, amounts near overflow, certificates that are lists of signatures, several
// certificates in one message, malformed requests, and longer chains of accounts. The tests count only money, so they miss
// a number that is skipped or used twice without an overdraft.

const modelBalance = 3

type modelSize struct{ n, f int }

var modelSizes = []modelSize{{4, 1}, {5, 1}, {9, 1}, {9, 2}}

func (s modelSize) q() int { return least(&experiment.Params{Validators: s.n, Faulty: s.f}) }

// twoAccounts returns the world, with orders for at most so many sequence numbers of each account.
func twoAccounts(size modelSize, q, numbers int) *modeltest.World {
	w := modeltest.NewWorld(size.n, size.f, q, modelBalance)
	w.Validator = func(env *rival.Env) node.Durable { return &validator{env: env} }
	// pay takes the amounts of the orders for each number, and returns the first transaction.
	pay := func(name string, from ledger.Certified, amounts ...[]uint64) ledger.Transaction {
		final := make([][]Certificate, len(amounts))
		for number := range min(numbers, len(amounts)) {
			for _, amount := range amounts[number] {
				tx := ledger.Transaction{Fund: from.ID, Amount: amount, Signer: w.Client(), Seller: w.Client(), Serial: uint64(number)}
				order := ledger.Order{Signed: ledger.Signed{Transaction: tx}, From: from}
				c := Certificate{Transaction: tx, Witnesses: ledger.Witnesses{Signers: w.Everyone()}}
				final[number] = append(final[number], c)
				w.Requests = append(w.Requests, &Request{Order: order}, &Confirm{Certificates: []Certificate{c}})
				if number > 0 {
					for _, before := range final[number-1] {
						w.Requests = append(w.Requests, &Request{Order: order, Before: []Certificate{before}})
					}
				}
				w.Certificates = append(w.Certificates, modeltest.Certificate{
					Name: fmt.Sprintf("%s#%d=%d", name, number, amount), Statement: ledger.Basis{tx}.Witnessed(), Signers: w.Witnesses(),
					Fund: accountOf(tx).ID, Worth: accountOf(tx).Balance,
				})
			}
		}
		return final[0][0].Transaction
	}
	b := accountOf(pay("A", w.Rules.Genesis.Fund(0), []uint64{2, 1, 4}, []uint64{1, 2}, []uint64{1}))
	w.Certificates[0].Worth = 0 // Its money counts when B pays it on.
	b.Balance++                 // The orders from B overstate it.
	pay("B", ledger.Certified{Fund: b}, []uint64{1, 2, 3}, []uint64{1})
	return &w
}

func TestModelPaysOutTheBalanceAndNoMore(t *testing.T) {
	for _, size := range modelSizes {
		t.Run(fmt.Sprintf("n=%d, f=%d", size.n, size.f), func(t *testing.T) {
			result := twoAccounts(size, size.q(), 3).Search(t)
			if t.Log(result); result.Money != modelBalance {
				t.Errorf("%d comes out of an account of %d", result.Money, modelBalance)
			}
			if result.RestartMatters {
				t.Error("a restart changes what a validator remembers")
			}
		})
	}
}
