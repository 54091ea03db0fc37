package ledger

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

// Rules are the parameters that all nodes of a system agree on.
type Rules struct {
	Validators int // n
	Faulty     int // f
	Fractions  int // s2
	// Witnesses is q, the signers that make a payment final. It is 0 in a protocol whose payments are fixed fractions.
	Witnesses int
	// Budgets is true if a validator signs only a part of a fund's balance; see Budget.
	Budgets bool
	Genesis Genesis
}

// Quorum is n-f: the most answers that a node can wait for, and the signers of a certificate.
func (r *Rules) Quorum() int { return r.Validators - r.Faulty }

// WitnessLimit is the most transactions of one fund that a validator keeps.
func (r *Rules) WitnessLimit() int { return 2 * r.Fractions }

// IsValidator reports whether id is a validator's.
func (r *Rules) IsValidator(id node.ID) bool { return id < node.ID(r.Validators) }

// Budget returns the most that a validator signs away of a balance b. With Budgets that is floor(b(q-f)/(n-f)), since each
// final payment uses up the budgets of q-f among the n-f honest validators. Otherwise it is b.
func (r *Rules) Budget(balance uint64) uint64 {
	if !r.Budgets {
		return balance
	}
	high, low := bits.Mul64(balance, uint64(r.Witnesses-r.Faulty))
	budget, _ := bits.Div64(high, low, uint64(r.Quorum()))
	return budget
}

// Fraction returns the amount of each payment that the load makes from fund. Without Witnesses, no other is valid.
func (r *Rules) Fraction(fund *Fund) uint64 { return r.Budget(fund.Balance) / uint64(r.Fractions) }

// The ways in which an order can be invalid.
var (
	ErrUncertified = errors.New("the fund is not certified")
	ErrNotOwner    = errors.New("the signer does not own the fund")
	ErrAmount      = errors.New("the amount is zero, or not the fund's fraction")
)

// CheckFund verifies that fund is in the genesis or has a certificate.
func (r *Rules) CheckFund(crypto node.Crypto, fund *Certified) error {
	c := fund.Certificate
	certified := c != nil && c.Signers.Len() >= r.Quorum() && crypto.VerifyVotes(c.Signers, fund.Statement(c.Basis), c.Sum)
	if !certified && !r.Genesis.holds(fund) {
		return ErrUncertified
	}
	return nil
}

// CheckTerms verifies that an order draws a valid amount on behalf of an owner. It checks neither
// the signature nor the fund's certificate.
func (r *Rules) CheckTerms(order *Order) error {
	switch {
	case order.Fund != order.From.ID || !order.From.OwnedBy(order.Signer):
		return ErrNotOwner
	case order.Amount == 0 || r.Witnesses == 0 && order.Amount != r.Fraction(&order.From.Fund):
		return ErrAmount
	}
	return nil
}

// CheckSet says why owner may not settle funds together, their certificates aside. A shared fund is
// settled alone, so that co-owners cannot close it for two different sets.
func CheckSet(owner node.ID, funds []Certified) error {
	if len(funds) == 0 {
		return errors.New("no fund is named")
	}
	for i := range funds {
		switch fund := &funds[i]; {
		case !fund.OwnedBy(owner):
			return fmt.Errorf("fund %v belongs to others", fund.ID)
		case fund.Balance == 0: // Anyone can get one for nothing, and settling is costly.
			return fmt.Errorf("fund %v is empty", fund.ID)
		case len(funds) > 1 && len(fund.Owners) > 1:
			return fmt.Errorf("fund %v is shared, and must be settled alone", fund.ID)
		case i > 0 && digest.Compare(funds[i-1].ID, fund.ID) >= 0:
			return fmt.Errorf("fund %v is repeated or out of order", fund.ID)
		}
	}
	return nil
}
