package odds

import (
	"cmp"
	"math"
	"sort"
)

// A search looks for the cheapest parameters at one number of validators. It sizes a quorum by m if eta
// is given, and otherwise by k'.
//
// It need not look at forging: a forger's T members come from at most f candidates, and those of erase
// from 2f, so a forgery takes more than 1/erase tries.
type search struct {
	fixed    Params
	baseline bool
	eta      *float64
	limit    float64
	// grindBits is nil if overspending is left out. Otherwise it must be below the limit with so many fractions.
	grindBits *int
	fractions int
	// highest is the last threshold worth trying.
	highest int
}

func newSearch(t Target, n int) search {
	p := t.params(n)
	s := search{fixed: p, baseline: t.Baseline, eta: t.Eta, limit: limitOf(t.Bits), grindBits: t.GrindBits, fractions: cmp.Or(t.Fractions, n)}
	if t.Baseline {
		s.eta = new(0.0)
	}
	// Above a threshold of n/s1, a fund's payments cannot all complete.
	s.highest = min(n/p.Parallel, s.sizeOf(n))
	// Above 2f nothing is erased, and a higher threshold allows no quorum that this one does not, unless it has to stretch few fractions.
	if t.Eta == nil && t.Fractions == 0 {
		s.highest = min(s.highest, 2*p.Faulty+1)
	}
	if t.Validators == 0 {
		s.highest = min(s.highest, max(1, p.Faulty))
	}
	return s
}

// cheapest first leaves overspending out, since its odds are slow to compute and seldom change the answer.
func (s search) cheapest() (Params, bool) {
	lenient := s
	lenient.grindBits = nil
	if p, ok := lenient.lowest(); !ok || s.resists(p) {
		return p, ok
	}
	return s.lowest()
}

// lowest finds roughly the lowest threshold from one quorum for each, and then looks closely around it.
func (s search) lowest() (Params, bool) {
	rough := leastBelow(1, s.highest, s.limit, func(threshold int) float64 {
		size, _ := s.promising(threshold)
		if size < threshold {
			return math.Inf(1)
		}
		return s.stall(s.tighten(s.at(threshold, size)))
	})
	for threshold := max(1, rough-slack); threshold <= min(s.highest, rough+slack); threshold++ {
		if p, ok := s.cheapestAt(threshold); ok {
			return p, true
		}
	}
	return Params{}, false
}

// cheapestAt takes the smallest quorum, which also needs the fewest candidates.
func (s search) cheapestAt(threshold int) (Params, bool) {
	meets := func(size int) bool { return s.stall(s.tighten(s.at(threshold, size))) < s.limit }
	best, largest := s.promising(threshold)
	// This is the last size with no eta to round. It can select every candidate for certain, and so
	// meet a target that the sizes just above it miss.
	if whole := 3 * threshold / 2; s.eta == nil && whole <= largest && meets(whole) {
		best = whole - slack
	}
	for size := min(largest, best+slack); size >= max(threshold, best-slack); size-- {
		if meets(size) {
			return s.tighten(s.at(threshold, descend(threshold, threshold, size, meets))), true
		}
	}
	return Params{}, false
}

// promising returns the size that should stall least, and the largest that resists attacks.
// Both are below the threshold if there is none.
func (s search) promising(threshold int) (best, largest int) {
	last := s.sizeOf(s.fixed.Validators)
	if s.eta != nil && !s.baseline {
		last = min(last, 3*threshold-1)
	}
	largest = threshold - 1 + sort.Search(max(0, last-threshold+1), func(i int) bool { return !s.resists(s.at(threshold, threshold+i)) })
	return min(largest, max(threshold, s.peak())), largest
}

// peak returns the size at k' = n/s1. Beyond it, the earlier payments take more from the last than it gains.
func (s search) peak() int { return s.sizeOf(s.fixed.Validators / s.fixed.Parallel) }

// sizeOf returns the largest size that expects at most so many members.
func (s search) sizeOf(members int) int {
	if s.eta == nil {
		return members
	}
	return int(int64(members) * (million - millionths(*s.eta)) / million)
}

// at returns the parameters of one size, with every validator a candidate.
func (s search) at(threshold, size int) Params {
	p := s.fixed
	p.Threshold, p.Quorum = threshold, size
	if s.eta != nil {
		p.Eta = *s.eta
		return p
	}
	p.Quorum = min(size, 3*threshold/2)
	p.Eta = float64(1000*(size-p.Quorum)/size) / 1000
	return p
}

func (s search) model(p Params) *Model {
	if s.baseline {
		return baselineModel(p)
	}
	return secretModel(p)
}

// resists reports whether erasing and overspending meet the target. Both gain from more members and from fewer candidates.
func (s search) resists(p Params) bool {
	m := s.model(p)
	return m.Erase() < s.limit && (s.grindBits == nil || m.provenYield(*s.grindBits).below(s.fractions+1, s.limit))
}

func (s search) stall(p Params) float64 {
	return s.model(p).stalls(s.limit * negligible)[p.Parallel-1]
}

// tighten lowers the candidates as far as the attacks allow. At one k', fewer also stall less.
func (s search) tighten(p Params) Params {
	if s.baseline {
		return p
	}
	fewest := int(p.fewestCandidates())
	p.Candidates = fewest + sort.Search(p.Validators-fewest, func(more int) bool {
		p.Candidates = fewest + more
		return s.resists(p)
	})
	return p
}

// canAvoidStalls reports whether a quorum can stall seldom enough at a threshold of 1, whatever its erase odds.
func (s search) canAvoidStalls() bool {
	last := min(s.peak()+slack, s.sizeOf(s.fixed.Validators))
	stall := func(size int) float64 {
		p := s.fixed
		if p.Quorum, p.Eta = size, 0; s.eta != nil {
			p.Eta = *s.eta
		}
		p.Candidates = int(p.fewestCandidates())
		return s.stall(p)
	}
	return last > 0 && stall(leastBelow(1, last, s.limit, stall)) < s.limit
}
