package schedule

import (
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

// An RNG is a seed's randomness for one purpose.
type RNG struct{ *rand.Rand }

// NewRNG returns the same stream for the same arguments. To reword a purpose is to change what every seed plays.
func NewRNG(seed uint64, purpose string) RNG {
	return RNG{rand.New(digest.Of("campaign", digest.Uint(seed), []byte(purpose)).Stream())}
}

// Chance is true with probability p.
func (g RNG) Chance(p float64) bool { return g.Float64() < p }

// Between may return either bound.
func (g RNG) Between(least, most int) int { return least + g.IntN(most-least+1) }

// Within returns a whole number of microseconds below limit.
func (g RNG) Within(limit time.Duration) time.Duration {
	return time.Duration(g.Int64N(int64(limit))).Truncate(time.Microsecond)
}

// Subset returns k of the ids below n.
func (g RNG) Subset(k, n int) node.Set {
	set := node.NewSet(n)
	for _, id := range g.Perm(n)[:k] {
		set.Add(node.ID(id))
	}
	return set
}

// Pick returns one of the values.
func Pick[T any](g RNG, from ...T) T { return from[g.IntN(len(from))] }
