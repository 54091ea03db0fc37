package game

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/stealthdust/testbed/internal/trial/learn"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// A guess is an attempt's try at naming a member of a secret group.
type guess struct {
	// suspect is node.Nobody if the attack has described the candidates, for a scorer to choose among.
	suspect node.ID
	honest  []node.ID
	member  func(node.ID, func(node.ID) plugin.Env) bool
	// Group has a row for each honest candidate. Its members are filled in when the attempt is over.
	learn.Group
}

func (g *game) Guess(suspect node.ID, candidates []node.ID, member func(node.ID, func(node.ID) plugin.Env) bool) {
	if g.simulation(); g.guess != nil {
		check(fmt.Errorf("the adversary has one guess, and %d is its second", suspect))
	}
	g.guess = &guess{suspect: suspect, honest: slices.DeleteFunc(slices.Clone(candidates), g.corrupt.Has), member: member}
}

func (g *game) Describe(features func(node.ID) []float64, candidates []node.ID, member func(node.ID, func(node.ID) plugin.Env) bool) {
	g.Guess(node.Nobody, candidates, member)
	for _, candidate := range g.guess.honest {
		row := slices.Clone(features(candidate))
		if g.match.features == 0 {
			g.match.features = len(row)
		}
		if len(row) == 0 || len(row) != g.match.features || slices.ContainsFunc(row, math.IsNaN) {
			check(fmt.Errorf("the features of candidate %d are %v; every candidate needs the same number of them, and none may be NaN", candidate, row))
		}
		g.guess.Features = append(g.guess.Features, row)
	}
}

// reveal finds the members, and lets go of all that the attack has kept.
func (g *guess) reveal(keys func(node.ID) plugin.Env) {
	for _, candidate := range g.honest {
		g.Member = append(g.Member, g.member(candidate, keys))
	}
	g.member = nil
}

// blind returns the chance that a random honest candidate is a member.
func (g *guess) blind() float64 {
	return float64(learn.Ranking(g.Member).Members(len(g.Member))) / float64(max(1, len(g.Member)))
}

func (g *guess) right() bool {
	i := slices.Index(g.honest, g.suspect)
	return i >= 0 && g.Member[i]
}

// Learns reports whether the attack has described candidates, and so needs a Rehearsal.
func (m *Match) Learns() bool { return m.features > 0 }

func (m *Match) described() (groups []learn.Group) {
	for _, g := range m.guesses {
		if g != nil && g.Features != nil {
			groups = append(groups, g.Group)
		}
	}
	return groups
}

// rank has a scorer that has learnt from the rehearsal order the candidates of each attempt that described them. It returns
// a ranking for each attempt, which is nil for any other, and what they add up to.
func (m *Match) rank() ([]learn.Ranking, *experiment.Ranking, error) {
	rankings := make([]learn.Ranking, len(m.guesses))
	switch {
	case !m.Learns():
		return rankings, nil, nil
	case m.Rehearsal == nil || m.Rehearsal.features != m.features:
		return nil, nil, errors.New("it describes candidates, and its rehearsal with another seed did not do so with as many features")
	}
	rng, examples := rand.New(m.system.Trial.Seed("ranking").Stream()), m.Rehearsal.described()
	scorer, f := learn.Train(examples), m.system.Trial.Params.Faulty
	var areas, caught, blind []float64
	for i, g := range m.guesses {
		if g == nil || g.Features == nil {
			continue
		}
		r := scorer.Rank(g.Group, rng)
		rankings[i] = r
		if area, ok := r.AUC(); ok {
			areas, caught = append(areas, area), append(caught, float64(r.Members(f))/float64(r.Members(len(r))))
			blind = append(blind, min(1, float64(f)/float64(len(r))))
		}
	}
	summary := &experiment.Ranking{Groups: len(areas), AUC: moments(areas), Caught: moments(caught), BlindCaught: moments(blind).Mean}
	control := learn.Train(learn.Shuffled(examples, rng))
	for _, g := range learn.Shuffled(m.described(), rng) {
		summary.ShuffledSuccesses += control.Rank(g, rng).Members(1)
	}
	return rankings, summary, nil
}

func moments(values []float64) (m experiment.Moments) {
	if len(values) > 0 {
		m.Mean, m.Deviation = stat.PopMeanStdDev(values, nil)
	}
	return m
}
