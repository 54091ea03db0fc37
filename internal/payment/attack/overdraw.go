package attack

import (
	"math/big"

	"github.com/stealthdust/testbed/internal/payment/rival/budget"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment"
)

// overdraw is double-spend where q signatures make a payment final. The colluders sign everything, so each payment goes to
// just as many honest validators as it needs besides, in rotation, until none of them has anything left to sign. One more
// payment, which would overdraw the fund, is then offered to all.
func overdraw(g *Game, colluders []*CorruptNode) {
	honest := g.Shuffled(g.Others(ids(colluders)...).Members(g.Params.Validators))
	needed, limit := max(0, g.rules.Witnesses-len(colluders)), g.rules.Budget(g.Fund.Balance)
	// Each honest validator signs so many payments, and its budget then leaves no remainder over the rotation.
	each := 1
	if g.Design.Kind == payment.Budgets && needed > 0 {
		each = needed / int(new(big.Int).GCD(nil, nil, big.NewInt(int64(needed)), big.NewInt(int64(len(honest)))).Int64())
	}
	var drawn uint64
	for i := 0; drawn <= g.Fund.Balance; i++ {
		amount, asked, last := limit/uint64(each), g.Set(), (i+1)*needed > each*len(honest)
		for j := range needed {
			asked.Add(honest[(i*needed+j)%len(honest)])
		}
		if last {
			amount, asked = min(limit, g.Fund.Balance-drawn+1), g.Set(honest...)
		}
		if drawn += drawOn(g, colluders, i, amount, asked); last {
			return
		}
	}
}

// drawOn makes the i-th payment with the help of some honest validators, and redeems it. It returns the amount.
func drawOn(g *Game, colluders []*CorruptNode, i int, amount uint64, asked node.Set) uint64 {
	seller := g.Seize(g.Sellers[0])
	tx := g.Transaction(seller.Env.Self, i)
	if tx.Amount = amount; g.Design.Kind == payment.Accounts { // They all have one sequence number, and must still differ.
		tx.Serial, tx.Amount = 0, max(1, amount-min(amount, uint64(i)))
	}
	seller.Withhold = func(m node.Message, to node.ID) bool {
		return g.Trial().IsValidator(to) && g.Honest(to) && !asked.Has(to) && !is[*budget.Redeem](m)
	}
	g.Wipe(ids(colluders)...)
	g.Seize(g.Buyer).Restart()
	seller.Restart()
	g.Pay(tx)
	// A seller that polls can claim a witness certificate, whatever its sample says. One with a certificate from an account
	// has its money, and to redeem now would only use up the sequence number at every validator.
	if g.Wait(); g.Design.Kind == payment.Budgets && (g.Confirmed(tx) || g.Params.Protocol.Secret()) {
		g.Redeem(tx)
		g.Wait()
	}
	return tx.Amount
}
