package ringvrf

import (
	"crypto/subtle"
	"errors"
	"fmt"

	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/ristretto"
)

// maxKeys is the size of the largest ring that the commitment generators cover.
const maxKeys = 1 << (digitBits * maxDigits)

type encodedKey [ristretto.Size]byte

type publicKey struct {
	encoded encodedKey
	point   point
}

type keySet struct {
	scheme scheme
	keys   []publicKey
}

func (s scheme) NewKeySet(publicKeys [][]byte) (KeySet, error) {
	if len(publicKeys) > maxKeys {
		return nil, fmt.Errorf("ringvrf: %d keys are more than the limit of %d", len(publicKeys), maxKeys)
	}
	keys := make([]publicKey, len(publicKeys))
	seen := make(map[encodedKey]int, len(publicKeys))
	for i, encoded := range publicKeys {
		p, err := ristretto.DecodePoint(encoded)
		if err != nil {
			return nil, fmt.Errorf("ringvrf: key %d: %w", i, err)
		}
		if p.IsIdentity() {
			return nil, fmt.Errorf("ringvrf: key %d is the identity, for which anyone can sign", i)
		}
		keys[i] = publicKey{encodedKey(encoded), p}
		if first, repeated := seen[keys[i].encoded]; repeated {
			return nil, fmt.Errorf("ringvrf: key %d repeats key %d", i, first)
		}
		seen[keys[i].encoded] = i
	}
	return &keySet{s, keys}, nil
}

func (s *keySet) Len() int { return len(s.keys) }

func (s *keySet) Ring(members []int) (Ring, error) {
	if len(members) == 0 {
		return nil, errors.New("ringvrf: a ring needs at least one member")
	}
	keys := make([]*publicKey, len(members))
	joined := make([]byte, 0, len(members)*ristretto.Size)
	taken := make([]bool, len(s.keys))
	for place, member := range members {
		if member < 0 || member >= len(s.keys) {
			return nil, fmt.Errorf("ringvrf: member %d is outside the set of %d keys", member, len(s.keys))
		}
		if taken[member] {
			return nil, fmt.Errorf("ringvrf: member %d is listed twice", member)
		}
		taken[member] = true
		keys[place] = &s.keys[member]
		joined = append(joined, keys[place].encoded[:]...)
	}
	return &ring{s.scheme, keys, digest.Of("ringvrf/ring", digest.Uint(uint64(len(keys))), joined)}, nil
}

type ring struct {
	scheme scheme
	keys   []*publicKey
	digest digest.Sum // of the true size and the keys in order
}

func (r *ring) Len() int { return len(r.keys) }

// find returns the place of a key, in a time that does not depend on it.
func (r *ring) find(key encodedKey) (place int, found bool) {
	matches := 0
	for i, member := range r.keys {
		match := subtle.ConstantTimeCompare(member.encoded[:], key[:])
		place = subtle.ConstantTimeSelect(match, i, place)
		matches |= match
	}
	return place, matches == 1
}
