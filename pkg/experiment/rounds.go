package experiment

import (
	"fmt"

	"gonum.org/v1/gonum/stat/distuv"
)

const maxRoundQueries = 10_000

func hasNoRounds(p *Params) bool { return p.Network.Rounds == 0 }

func defaultRoundQueries(p *Params) int {
	if hasNoRounds(p) {
		return 0
	}
	return 16
}

// defaultRoundProofs loses no member where that would break the odds that safety has planned for, or where every candidate
// proves anyway.
func defaultRoundProofs(p *Params) int {
	const tolerableLoss = 0.01
	queries, selection := p.Network.RoundQueries, float64(p.Quorum)/(1-p.Eta)/float64(p.Candidates)
	if queries == 0 || p.Safety > 0 || p.Network.Decoys || !(selection > 0 && selection < 1) {
		return queries
	}
	// A cap of j loses E[max(0, X-j)] of the X members of a round, which is the sum of P[X > i] over i >= j.
	members, lost := distuv.Binomial{N: float64(queries), P: selection}, 0.0
	for proofs := queries; proofs > 1; proofs-- {
		if lost += members.Survival(float64(proofs - 1)); lost >= tolerableLoss*members.Mean() {
			return proofs
		}
	}
	return 1
}

func roundRules(p *Params) *conflict {
	switch n := &p.Network; {
	case 2*n.Rounds >= p.Load.Deadline:
		return because(fmt.Sprintf("a query takes up to two rounds of %s, and the deadline is %s", n.Rounds, p.Load.Deadline), "network.rounds", "load.deadline")
	case n.RoundProofs > n.RoundQueries:
		return because(fmt.Sprintf("%d proofs are more than the %d queries of a round", n.RoundProofs, n.RoundQueries),
			"network.roundProofs", "network.roundQueries")
	case n.Decoys && n.RoundProofs < n.RoundQueries:
		return because(fmt.Sprintf("with decoys each of a round's %d queries takes a proof, and it may make %d", n.RoundQueries, n.RoundProofs),
			"network.roundProofs", "network.decoys")
	}
	return nil
}
