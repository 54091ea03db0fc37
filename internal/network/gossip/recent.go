package gossip

import "github.com/stealthdust/testbed/internal/crypto/digest"

// recentSums is how many sums a recent is sure to remember. It holds at most twice as many.
const recentSums = 1 << 15

// A recent is a set that forgets its older half when the newer one is full. The zero value is empty.
type recent struct {
	newer, older map[digest.Sum]struct{}
}

func (r *recent) has(sum digest.Sum) bool {
	_, newer := r.newer[sum]
	_, older := r.older[sum]
	return newer || older
}

func (r *recent) add(sum digest.Sum) {
	if r.newer == nil || len(r.newer) == recentSums {
		r.newer, r.older = make(map[digest.Sum]struct{}), r.newer
	}
	r.newer[sum] = struct{}{}
}
