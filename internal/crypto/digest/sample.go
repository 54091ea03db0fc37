package digest

import (
	"encoding/binary"
	"math/bits"
)

// Sample returns k distinct indices below n in ascending order. Every subset is equally likely, and
// the seed fixes which. It needs 0 <= k <= n < 2^32.
func Sample(seed Sum, k, n int) []int {
	taken := make([]uint64, (n+63)/64)
	words := wordStream{seed: seed}
	for j := n - k; j < n; j++ {
		t := j
		if k < n { // With k = n every draw ends in the same set.
			t = words.below(uint64(j + 1))
		}
		if taken[t/64]>>(t%64)&1 == 1 {
			t = j
		}
		taken[t/64] |= 1 << (t % 64)
	}
	indices := make([]int, 0, k)
	for i, word := range taken {
		for ; word != 0; word &= word - 1 {
			indices = append(indices, 64*i+bits.TrailingZeros64(word))
		}
	}
	return indices
}

// A Sampler returns what Sample does, but may return one slice to many callers.
type Sampler interface {
	Sample(seed Sum, k, n int) []int
}

type wordStream struct {
	seed  Sum
	block Sum
	used  uint64
}

// below draws without modulo bias, by skipping the words of the last, partial multiple of bound.
func (s *wordStream) below(bound uint64) int {
	const wordsPerBlock = uint64(len(Sum{}) / 4)
	for {
		if s.used%wordsPerBlock == 0 {
			s.block = Of("sample", s.seed[:], Uint(s.used/wordsPerBlock))
		}
		word := uint64(binary.BigEndian.Uint32(s.block[s.used%wordsPerBlock*4:]))
		s.used++
		if word < 1<<32-1<<32%bound {
			return int(word % bound)
		}
	}
}
