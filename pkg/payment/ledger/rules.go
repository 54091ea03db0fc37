package ledger

import (
	"errors"

	"github.com/stealthdust/testbed/pkg/node"
)

// Rules are the parameters that all nodes of a system agree on.
type Rules struct {
	Validators int // n
	Faulty     int // f
	Fractions  int // s2
	Genesis    Genesis
}

// Quorum is n-f: the most answers that a node can wait for, and the signers of a certificate.
func (r *Rules) Quorum() int { return r.Validators - r.Faulty }

// WitnessLimit is the most transactions of one fund that a validator keeps.
func (r *Rules) WitnessLimit() int { return 2 * r.Fractions }

// IsValidator reports whether id is a validator's.
func (r *Rules) IsValidator(id node.ID) bool { return id < node.ID(r.Validators) }

// Fraction returns the amount of every payment from fund.
func (r *Rules) Fraction(fund *Fund) uint64 { return fund.Balance / uint64(r.Fractions) }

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

// CheckTerms verifies that an order draws the right amount on behalf of an owner. It checks neither
// the signature nor the fund's certificate.
func (r *Rules) CheckTerms(order *Order) error {
	switch {
	case order.Fund != order.From.ID || !order.From.OwnedBy(order.Signer):
		return ErrNotOwner
	case order.Amount == 0 || order.Amount != r.Fraction(&order.From.Fund):
		return ErrAmount
	}
	return nil
}
