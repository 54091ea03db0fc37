package chance

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// losesMembers reports whether a round can select a validator more often than it may prove.
func losesMembers(p *experiment.Params) bool {
	return p.Protocol.Secret() && p.Network.Rounds > 0 && p.Network.RoundProofs < p.Network.RoundQueries
}

// withLostMembers corrects a prediction for that. A lost member can only add to the stalls, and only hinder erase.
func withLostMembers(p *experiment.Params, predicted plugin.Prediction) plugin.Prediction {
	switch strategy := p.Adversary.Strategy; {
	case predicted.Kind == plugin.AtMost, predicted.Kind == plugin.AtLeast && !strategy.HasGoal():
		return predicted
	case predicted.Kind == plugin.Exact && !strategy.HasGoal():
		return plugin.Prediction{Chance: stallInFullRounds(p), Kind: plugin.AtMost}
	case predicted.Kind == plugin.Exact && strategy == experiment.Erase:
		predicted.Kind = plugin.AtMost
		return predicted
	}
	return plugin.Prediction{}
}

// stallInFullRounds returns the chance that a fund's one payment stalls if every round has Q queries and J proofs. The i-th
// query of a round, from 0, keeps a member with the chance P[Bin(i, p) < J].
//
// A query may have one place at all its candidates, or an independent place at each. The first is worse unless most payments
// stall, and this is the worse of the two.
func stallInFullRounds(p *experiment.Params) float64 {
	selection, queries := min(1, float64(p.Quorum)/(1-p.Eta)/float64(p.Candidates)), float64(p.Network.RoundQueries)
	stall := stallBySelection(p)
	var meanStall, meanKept float64
	for i := range p.Network.RoundQueries {
		kept := fewerThan(p.Network.RoundProofs, i, selection)
		meanStall += stall(selection*kept) / queries
		meanKept += kept / queries
	}
	return min(1, max(meanStall, stall(selection*meanKept)))
}

// stallBySelection returns the chance of fewer than T honest members, as a function of the chance that a candidate is one.
func stallBySelection(p *experiment.Params) func(selection float64) float64 {
	logChoose := func(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
	n, corrupt, ring := p.Validators, p.Corrupt(), p.Candidates
	return func(selection float64) (stall float64) {
		for honest := max(0, ring-corrupt); honest <= min(ring, n-corrupt); honest++ {
			weight := math.Exp(logChoose(n-corrupt, honest) + logChoose(corrupt, ring-honest) - logChoose(n, ring))
			stall += weight * fewerThan(p.Threshold, honest, selection)
		}
		return stall
	}
}

// fewerThan returns P[Bin(n, p) < k].
func fewerThan(k, n int, p float64) float64 {
	return distuv.Binomial{N: float64(n), P: p}.CDF(float64(k - 1))
}
