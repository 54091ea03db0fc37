package modeltest

import (
	"cmp"
	"iter"
	"math/bits"
	"slices"
)

// A set has a bit for each of a world's certificates.
type set uint64

func (s set) within(other set) bool { return s&^other == 0 }

func (s set) members() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := s; rest != 0; rest &= rest - 1 {
			if !yield(bits.TrailingZeros64(uint64(rest))) {
				return
			}
		}
	}
}

// largest returns, in place of sets, those that are within no other.
func largest(sets []set) []set {
	slices.SortFunc(sets, func(a, b set) int { return cmp.Compare(b, a) }) // A set now comes before its subsets.
	kept := sets[:0]
	for _, s := range slices.Compact(sets) {
		if !slices.ContainsFunc(kept, s.within) {
			kept = append(kept, s)
		}
	}
	return kept
}
