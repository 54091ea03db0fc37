// Package learn trains an observer to tell the members of a secret group from the other candidates, and measures how well it does.
package learn

import (
	"math"
	"slices"
)

// A Group is the candidates of one draw. Each has a row of features, and all rows have one length.
type Group struct {
	Features [][]float64
	Member   []bool
}

// The settings of gradient boosting. They are common defaults, and were not tuned for any defence.
const (
	trees, depth = 100, 4
	learningRate = 0.1
	// ridge shrinks the value of a leaf, and smallestLeaf is the fewest candidates that one may have.
	ridge, smallestLeaf = 1.0, 10
	bins                = 256
)

// A Scorer is a sum of regression trees, fitted to the logistic loss. The zero value gives every candidate 0.
type Scorer struct{ trees []*tree }

// A tree is a leaf if it has no children.
type tree struct {
	feature   int
	threshold float64
	// below takes the rows whose feature is at most the threshold.
	below, above *tree
	value        float64
}

// Score returns the log odds that a candidate is a member.
func (s Scorer) Score(features []float64) (score float64) {
	for _, t := range s.trees {
		for t.below != nil {
			if features[t.feature] <= t.threshold {
				t = t.below
			} else {
				t = t.above
			}
		}
		score += t.value
	}
	return score
}

// A training holds the rows with each feature replaced by its bin, and the state of the fit.
type training struct {
	// edges holds the greatest value of each bin, and binned each row's bin, by feature.
	edges  [][]float64
	binned [][]uint8
	score  []float64
	// slopes holds the derivatives of each row's loss.
	slopes []sums
}

type sums struct {
	gradient, hessian float64
	rows              int
}

func (s *sums) add(other sums) {
	s.gradient, s.hessian, s.rows = s.gradient+other.gradient, s.hessian+other.hessian, s.rows+other.rows
}

func (s sums) minus(other sums) sums {
	return sums{s.gradient - other.gradient, s.hessian - other.hessian, s.rows - other.rows}
}

// gain is twice what the loss falls by if these rows make a leaf.
func (s sums) gain() float64 { return s.gradient * s.gradient / (s.hessian + ridge) }

// Train returns a scorer that is fitted to the groups. It draws nothing at random.
func Train(groups []Group) (s Scorer) {
	var rows [][]float64
	var member []bool
	for _, g := range groups {
		rows, member = append(rows, g.Features...), append(member, g.Member...)
	}
	if len(rows) == 0 {
		return s
	}
	t, all := newTraining(rows), make([]int, len(rows))
	for range trees {
		for i := range rows {
			p := 1 / (1 + math.Exp(-t.score[i]))
			if all[i], t.slopes[i] = i, (sums{p, p * (1 - p), 1}); member[i] {
				t.slopes[i].gradient--
			}
		}
		s.trees = append(s.trees, t.grow(all, depth))
	}
	return s
}

func newTraining(rows [][]float64) *training {
	t := &training{score: make([]float64, len(rows)), slopes: make([]sums, len(rows))}
	for feature := range rows[0] {
		values := make([]float64, len(rows))
		for i, row := range rows {
			values[i] = row[feature]
		}
		slices.Sort(values)
		edges := make([]float64, bins)
		for i := range edges {
			edges[i] = values[((i+1)*len(values)-1)/bins]
		}
		edges = slices.Compact(edges)
		binned := make([]uint8, len(rows))
		for i, row := range rows {
			bin, _ := slices.BinarySearch(edges, row[feature])
			binned[i] = uint8(bin)
		}
		t.edges, t.binned = append(t.edges, edges), append(t.binned, binned)
	}
	return t
}

// grow fits a tree to some rows, which it reorders, and adds its values to their scores.
func (t *training) grow(rows []int, levels int) *tree {
	var total sums
	for _, i := range rows {
		total.add(t.slopes[i])
	}
	if levels > 0 {
		if feature, bin, ok := t.bestSplit(rows, total); ok {
			below := 0
			for at, i := range rows {
				if int(t.binned[feature][i]) <= bin {
					rows[at], rows[below] = rows[below], i
					below++
				}
			}
			return &tree{feature: feature, threshold: t.edges[feature][bin], below: t.grow(rows[:below], levels-1), above: t.grow(rows[below:], levels-1)}
		}
	}
	leaf := &tree{value: -learningRate * total.gradient / (total.hessian + ridge)}
	for _, i := range rows {
		t.score[i] += leaf.value
	}
	return leaf
}

func (t *training) bestSplit(rows []int, total sums) (feature, bin int, ok bool) {
	best := total.gain()
	for f, binned := range t.binned {
		if len(t.edges[f]) == 1 {
			continue
		}
		var histogram [bins]sums
		for _, i := range rows {
			histogram[binned[i]].add(t.slopes[i])
		}
		var below sums
		for b := range t.edges[f] {
			below.add(histogram[b])
			above := total.minus(below)
			if gain := below.gain() + above.gain(); gain > best && min(below.rows, above.rows) >= smallestLeaf {
				feature, bin, ok, best = f, b, true, gain
			}
		}
	}
	return feature, bin, ok
}
