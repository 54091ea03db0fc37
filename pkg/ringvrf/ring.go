package ringvrf

import (
	"crypto/subtle"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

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
	keys, err := decodeKeys(publicKeys, func(encoded []byte) (publicKey, error) {
		p, err := ristretto.DecodePoint(encoded)
		if err != nil {
			return publicKey{}, err
		}
		if p.IsIdentity() {
			return publicKey{}, errIdentityKey
		}
		return publicKey{encodedKey(encoded), p}, nil
	})
	if err != nil {
		return nil, err
	}
	return &keySet{s, keys}, nil
}

func (s *keySet) Len() int { return len(s.keys) }

func (s *keySet) Ring(members []int) (Ring, error) {
	if err := checkMembers(members, len(s.keys)); err != nil {
		return nil, err
	}
	keys := make([]*publicKey, len(members))
	joined := make([]byte, 0, len(members)*ristretto.Size)
	for place, member := range members {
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
