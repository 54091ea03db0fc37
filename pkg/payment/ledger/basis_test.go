package ledger

import (
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
)

func TestBalancesAgreeWithUnboundedArithmetic(t *testing.T) {
	limit := new(big.Int).SetUint64(math.MaxUint64)
	clamp := func(x *big.Int) uint64 {
		if x.Cmp(limit) > 0 {
			return math.MaxUint64
		}
		return x.Uint64()
	}
	rapid.Check(t, func(t *rapid.T) {
		var funds []Certified
		var txs []Transaction
		rest, paid := new(big.Int), new(big.Int)
		for i, balance := range rapid.SliceOfN(rapid.Uint64(), 1, 3).Draw(t, "balances") {
			funds = append(funds, Certified{Fund: Fund{ID: node.Hash{byte(i)}, Balance: balance}})
			left := new(big.Int).SetUint64(balance)
			for serial, amount := range rapid.SliceOfN(rapid.Uint64(), 0, 3).Draw(t, "amounts") {
				txs = append(txs, Transaction{Fund: funds[i].ID, Amount: amount, Serial: uint64(serial)})
				left.Sub(left, new(big.Int).SetUint64(amount))
				paid.Add(paid, new(big.Int).SetUint64(amount))
			}
			if left.Sign() > 0 {
				rest.Add(rest, left)
			}
		}
		basis := NewBasis(append(txs, txs...))
		if got := Settling(funds)(basis).Balance; got != clamp(rest) {
			t.Fatalf("the rest is %d, want %d", got, clamp(rest))
		}
		if got := Redeeming(0, node.Hash{})(basis).Balance; got != clamp(paid) {
			t.Fatalf("the redeemed sum is %d, want %d", got, clamp(paid))
		}
	})
}

func TestEqualBalancesFromDifferentViewsAreDifferentStatements(t *testing.T) {
	derive := Settling([]Certified{{Fund: Fund{Balance: 10}}})
	a, b := Basis{{Amount: 1, Serial: 1}}, Basis{{Amount: 1, Serial: 2}}
	if derive(a).Balance != derive(b).Balance || derive.Statement(a) == derive.Statement(b) {
		t.Error("their votes could add up to one certificate")
	}
}
