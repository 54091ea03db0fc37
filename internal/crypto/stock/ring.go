package stock

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A FixedRing is a ring VRF whose only ring has every key. It makes that once, so a query costs nothing for each key.
// It is meant for one secretquorum.System in which all validators are candidates, and does not change after that is made.
type FixedRing struct {
	ringvrf.Scheme
	members []int
	ring    ringvrf.Ring
}

// NewKeySet implements ringvrf.Scheme.
func (f *FixedRing) NewKeySet(publicKeys [][]byte) (ringvrf.KeySet, error) {
	set, err := f.Scheme.NewKeySet(publicKeys)
	if err != nil {
		return nil, err
	}
	f.members = digest.Sample(digest.Sum{}, set.Len(), set.Len())
	f.ring, err = set.Ring(f.members)
	return fixedSet{f.ring}, err
}

// Sample implements digest.Sampler.
func (f *FixedRing) Sample(digest.Sum, int, int) []int { return f.members }

type fixedSet struct{ ring ringvrf.Ring }

func (s fixedSet) Len() int                         { return s.ring.Len() }
func (s fixedSet) Ring([]int) (ringvrf.Ring, error) { return s.ring, nil }
