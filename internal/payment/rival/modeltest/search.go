package modeltest

import (
	"slices"

	"github.com/stealthdust/testbed/pkg/node"
)

// A search lists the sets of certificates that can exist together.
type search struct {
	*World
	graph    *graph
	possible map[set]bool
	result   Result
}

// grow visits a possible set, and all that can follow it. The histories are those that it allows, or nil if not yet known.
func (s *search) grow(have set, histories []set) {
	s.possible[have] = true
	s.count(have)
	if histories == nil {
		histories = s.graph.histories(have)
	}
	// A certificate that no validator is ever shown makes nothing else possible. So those come last, in one order, and at
	// most one for a fund.
	last := have &^ s.graph.shown
	for i, c := range s.Certificates {
		switch next := set(1) << i; {
		case s.possible[have|next]:
		case next.within(s.graph.shown):
			if last == 0 && s.certifiable(have|next, histories) {
				s.grow(have|next, nil)
			}
		case next > last && !s.funds(last, c.Fund) && s.certifiable(have|next, histories):
			s.grow(have|next, histories)
		}
	}
}

// funds reports whether one of the certificates is for the fund.
func (s *search) funds(certificates set, fund node.Hash) bool {
	for i := range certificates.members() {
		if s.Certificates[i].Fund == fund {
			return true
		}
	}
	return false
}

// count keeps a set that pays out more than any before it.
func (s *search) count(have set) {
	balances, money := map[node.Hash]uint64{}, uint64(0)
	for i := range have.members() {
		if c := &s.Certificates[i]; c.Worth > balances[c.Fund] {
			money += c.Worth - balances[c.Fund]
			balances[c.Fund] = c.Worth
		}
	}
	if money > s.result.Money {
		s.result.Money, s.result.By = money, nil
		for i := range have.members() {
			s.result.By = append(s.result.By, s.Certificates[i].Name)
		}
	}
}

// certifiable reports whether some n-f of the histories, with repeats, give each certificate of the goal its signers.
func (s *search) certifiable(goal set, histories []set) bool {
	choices := slices.Clone(histories)
	for i := range choices {
		choices[i] &= goal
	}
	var spare [64]int
	for i := range goal.members() {
		spare[i] = s.Rules.Validators - s.Certificates[i].Signers
	}
	return s.combine(goal, largest(choices), s.Rules.Validators-s.Rules.Faulty, spare)
}

// combine chooses a history for each honest validator that is left. For each certificate, spare says how many more
// validators may fail to sign it.
func (s *search) combine(goal set, choices []set, left int, spare [64]int) bool {
	if left == 0 {
		return true
	}
	for first, signed := range choices {
		s.result.Combinations++
		after, enough := spare, true
		for i := range (goal &^ signed).members() {
			after[i]--
			enough = enough && after[i] >= 0
		}
		if enough && s.combine(goal, choices[first:], left-1, after) {
			return true
		}
	}
	return false
}
