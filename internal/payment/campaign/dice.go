package campaign

import (
	"math/rand/v2"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

// dice are a seed's randomness for one purpose.
type dice struct{ *rand.Rand }

func newDice(seed uint64, purpose string) dice {
	return dice{rand.New(digest.Of("campaign", digest.Uint(seed), []byte(purpose)).Stream())}
}

func (d dice) chance(p float64) bool { return d.Float64() < p }

func (d dice) between(least, most int) int { return least + d.IntN(most-least+1) }

// within returns a whole number of microseconds below limit.
func (d dice) within(limit time.Duration) time.Duration {
	return time.Duration(d.Int64N(int64(limit))).Truncate(time.Microsecond)
}

// moment returns a wait of up to 32 links, and mostly of a few: the scale on which operations race.
func (d dice) moment() time.Duration { return d.within(link << d.IntN(6)) }

// some returns k of the ids below n.
func (d dice) some(k, n int) node.Set {
	set := node.NewSet(n)
	for _, id := range d.Perm(n)[:k] {
		set.Add(node.ID(id))
	}
	return set
}

func pick[T comparable](d dice, from ...T) T { return from[d.IntN(len(from))] }
