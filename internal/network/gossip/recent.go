package gossip

import (
	"hash/maphash"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/host/prefetch"
)

// recentSums is how many sums a recent is sure to remember. It holds at most twice as many.
const recentSums = 1 << 15

// A recent is a set that forgets its older half when the newer one is full. The zero value is empty.
type recent struct{ newer, older sumSet }

// spread keeps a sender from choosing sums that collide. As with a map's seed, no answer depends on it.
var spread = maphash.MakeSeed()

func hashOf(sum *digest.Sum) uint64 { return maphash.Bytes(spread, sum[:]) }

func (r *recent) has(sum *digest.Sum) bool {
	hash := hashOf(sum)
	return r.newer.has(sum, hash) || r.older.has(sum, hash)
}

// prefetch has the processor load what has needs. Depth 1 needs depth 0 before it.
func (r *recent) prefetch(sum *digest.Sum, depth int) {
	hash := hashOf(sum)
	for _, s := range []*sumSet{&r.newer, &r.older} {
		if len(s.sums) == 0 {
			continue
		}
		if slot := s.slot(hash); depth == 0 {
			prefetch.Value(slot)
		} else if slot.check == checkOf(hash) && slot.number > 0 {
			prefetch.Value(&s.sums[slot.number-1])
		}
	}
}

// add takes a sum that is not in the set.
func (r *recent) add(sum *digest.Sum) {
	if len(r.newer.sums) == recentSums {
		r.newer, r.older = r.older, r.newer
		r.newer.sums = r.newer.sums[:0]
		clear(r.newer.slots)
	}
	r.newer.add(sum)
}

// A sumSet holds up to recentSums. A seller looks up every reply twice, so the table that it searches is small enough to
// stay in the processor's cache, and the sums lie beside it.
type sumSet struct {
	sums []digest.Sum
	// slots has a length that is zero or a power of two. A sum has the first free one from where its hash points.
	slots []sumSlot
}

type sumSlot struct {
	// number is one more than the sum's index, and 0 in a free slot. check is the top of its hash.
	number, check uint16
}

func checkOf(hash uint64) uint16 { return uint16(hash >> 48) }

func (s *sumSet) slot(place uint64) *sumSlot { return &s.slots[place&uint64(len(s.slots)-1)] }

func (s *sumSet) has(sum *digest.Sum, hash uint64) bool {
	for place := hash; len(s.sums) > 0 && s.slot(place).number != 0; place++ {
		if slot := s.slot(place); slot.check == checkOf(hash) && s.sums[slot.number-1] == *sum {
			return true
		}
	}
	return false
}

func (s *sumSet) add(sum *digest.Sum) {
	unplaced := len(s.sums)
	if unplaced == cap(s.sums) {
		room := max(2, 2*unplaced)
		s.sums, s.slots, unplaced = append(make([]digest.Sum, 0, room), s.sums...), make([]sumSlot, 2*room), 0
	}
	s.sums = append(s.sums, *sum)
	for i := unplaced; i < len(s.sums); i++ {
		hash := hashOf(&s.sums[i])
		place := hash
		for s.slot(place).number != 0 {
			place++
		}
		*s.slot(place) = sumSlot{number: uint16(i + 1), check: checkOf(hash)}
	}
}
