package odds

import (
	"math"
	"sort"
)

// A search looks for the cheapest parameters at one number of validators. It sizes a quorum by m if eta
// is given, and otherwise by k'.
//
// It need not look at forging: a forger's T members come from at most f candidates, and those of erase
// from 2f, so a forgery takes more than 1/erase tries.
type search struct {
	fixed Params
	eta   *float64
	limit float64
	// highest is the last threshold worth trying.
	highest int
}

func newSearch(t Target, n int) search {
	p := t.params(n)
	s := search{fixed: p, eta: t.Eta, limit: limitOf(t.Bits)}
	// Above a threshold of n/s1, a fund's payments cannot all complete.
	s.highest = min(n/p.Parallel, s.sizeOf(n))
	if t.Eta == nil { // Above 2f nothing is erased, and a higher threshold allows no quorum that this one does not.
		s.highest = min(s.highest, 2*p.Faulty+1)
	}
	if t.Validators == 0 {
		s.highest = min(s.highest, max(1, p.Faulty))
	}
	return s
}

// cheapest finds roughly the lowest threshold from one quorum for each, and then looks closely around it.
func (s search) cheapest() (Params, bool) {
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
	for size := min(largest, best+slack); size >= max(threshold, best-slack); size-- {
		if meets(size) {
			return s.tighten(s.at(threshold, descend(threshold, threshold, size, meets))), true
		}
	}
	return Params{}, false
}

// promising returns the size that should stall least, and the largest whose erase odds meet the target.
// Both are below the threshold if there is none.
func (s search) promising(threshold int) (best, largest int) {
	last := s.sizeOf(s.fixed.Validators)
	if s.eta != nil {
		last = min(last, 3*threshold-1)
	}
	largest = threshold - 1 + sort.Search(max(0, last-threshold+1), func(i int) bool { return !s.resistsErase(s.at(threshold, threshold+i)) })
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

func (s search) resistsErase(p Params) bool { return secretModel(p).Erase() < s.limit }

func (s search) stall(p Params) float64 {
	return secretModel(p).stalls(s.limit * negligible)[p.Parallel-1]
}

// tighten lowers the candidates as far as the erase odds allow. At one k', fewer also stall less.
func (s search) tighten(p Params) Params {
	fewest := int(p.fewestCandidates())
	p.Candidates = fewest + sort.Search(p.Validators-fewest, func(more int) bool {
		p.Candidates = fewest + more
		return s.resistsErase(p)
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
