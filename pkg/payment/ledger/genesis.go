package ledger

import (
	"encoding/binary"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/bls"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

// Genesis is the money that exists at the start. It is a rule and not a list, so it takes no room
// however long the load runs.
type Genesis struct {
	Seed    node.Hash
	Funds   uint64
	Balance uint64
	// Each fund belongs to Owners of the Buyers nodes from FirstBuyer on, taken in rotation.
	FirstBuyer     node.ID
	Buyers, Owners int
	// BackgroundBuyer, unless it is zero, adds funds without end for the payments that go on during an attack. They follow
	// the others, and belong to the Buyers nodes from this one on.
	BackgroundBuyer node.ID
	// StandIn, unless it is nil, gives each fund a stand-in for a certificate of these signers, so that spending it costs
	// what spending any later fund does. No one has the keys to make a true one. The stand-in has the same length and takes
	// the same work to check, and the fund is then accepted because it is in the genesis.
	StandIn node.Set
}

// Fund returns the fund with the given index, which must be below Funds unless there is a BackgroundBuyer.
func (g *Genesis) Fund(index uint64) Certified {
	first, owners := g.FirstBuyer, make([]node.ID, g.Owners)
	if index >= g.Funds && g.BackgroundBuyer != 0 {
		first = g.BackgroundBuyer
	}
	for i := range owners {
		owners[i] = first + node.ID((index+uint64(i))%uint64(g.Buyers))
	}
	slices.Sort(owners)
	fund := Fund{ID: digest.Of("genesis", g.Seed[:], digest.Uint(index)), Owners: owners, Balance: g.Balance}
	if g.StandIn == nil {
		return Certified{Fund: fund, Index: index}
	}
	standIn := &Certificate{Signers: g.StandIn, Sum: node.Vote(bls.WellFormed)}
	binary.BigEndian.PutUint64(standIn.Basis[:], index)
	return Certified{Fund: fund, Certificate: standIn}
}

// holds reports whether fund is one that Fund returns.
func (g *Genesis) holds(fund *Certified) bool {
	index, c := fund.Index, fund.Certificate
	if c != nil {
		if g.StandIn == nil || !slices.Equal(c.Signers, g.StandIn) {
			return false
		}
		index = binary.BigEndian.Uint64(c.Basis[:])
	}
	return (index < g.Funds || g.BackgroundBuyer != 0) && fund.Equal(new(g.Fund(index).Fund))
}
