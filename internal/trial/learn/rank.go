package learn

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// A Ranking says of each candidate of a group whether it is a member, from the highest score down.
type Ranking []bool

// Rank breaks ties at random.
func (s Scorer) Rank(g Group, rng *rand.Rand) Ranking {
	scores, order := make([]float64, len(g.Member)), rng.Perm(len(g.Member))
	for i, features := range g.Features {
		scores[i] = s.Score(features)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	ranking := make(Ranking, len(order))
	for place, i := range order {
		ranking[place] = g.Member[i]
	}
	return ranking
}

// Members counts those among the first so many candidates.
func (r Ranking) Members(first int) (members int) {
	for _, member := range r[:min(first, len(r))] {
		if member {
			members++
		}
	}
	return members
}

// AUC returns the area under the ROC curve: the chance that a random member ranks above a random other candidate. It
// reports false unless there are some of each.
func (r Ranking) AUC() (float64, bool) {
	members, pairs := 0, 0
	for _, member := range r {
		if member {
			members++
		} else {
			pairs += members
		}
	}
	all := members * (len(r) - members)
	return float64(pairs) / float64(max(1, all)), all > 0
}

// Shuffled returns the groups with each one's members moved to random candidates, so that no feature tells of them.
func Shuffled(groups []Group, rng *rand.Rand) []Group {
	shuffled := make([]Group, len(groups))
	for i, g := range groups {
		member := slices.Clone(g.Member)
		rng.Shuffle(len(member), func(a, b int) { member[a], member[b] = member[b], member[a] })
		shuffled[i] = Group{Features: g.Features, Member: member}
	}
	return shuffled
}
