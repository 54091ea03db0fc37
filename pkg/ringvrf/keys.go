package ringvrf

import (
	"errors"
	"fmt"
	"io"
)

// maxKeys is the size of the largest ring that the commitment generators cover.
const maxKeys = 1 << (digitBits * maxDigits)

var (
	errIdentityKey = errors.New("the identity, for which anyone can sign")
	errOutsider    = errors.New("ringvrf: the key is not in the ring")
)

func readSeed(rand io.Reader, purpose string) (seed [32]byte, err error) {
	if _, err := io.ReadFull(rand, seed[:]); err != nil {
		return seed, fmt.Errorf("ringvrf: reading randomness for %s: %w", purpose, err)
	}
	return seed, nil
}

// decodeKeys does what [Scheme.NewKeySet] promises, given a decoder that accepts one encoding of each key.
func decodeKeys[Key publicKey | bandersnatchPoint](publicKeys [][]byte, decode func([]byte) (Key, error)) ([]Key, error) {
	if len(publicKeys) > maxKeys {
		return nil, fmt.Errorf("ringvrf: %d keys are more than the limit of %d", len(publicKeys), maxKeys)
	}
	keys := make([]Key, len(publicKeys))
	seen := make(map[string]int, len(publicKeys))
	for i, encoded := range publicKeys {
		var err error
		if keys[i], err = decode(encoded); errors.Is(err, errIdentityKey) {
			return nil, fmt.Errorf("ringvrf: key %d is %w", i, err)
		} else if err != nil {
			return nil, fmt.Errorf("ringvrf: key %d: %w", i, err)
		}
		if first, repeated := seen[string(encoded)]; repeated {
			return nil, fmt.Errorf("ringvrf: key %d repeats key %d", i, first)
		}
		seen[string(encoded)] = i
	}
	return keys, nil
}

// checkMembers returns why these indices into a set of keys are no ring, or nil.
func checkMembers(members []int, keys int) error {
	if len(members) == 0 {
		return errors.New("ringvrf: a ring needs at least one member")
	}
	taken := make([]bool, keys)
	for _, member := range members {
		if member < 0 || member >= keys {
			return fmt.Errorf("ringvrf: member %d is outside the set of %d keys", member, keys)
		}
		if taken[member] {
			return fmt.Errorf("ringvrf: member %d is listed twice", member)
		}
		taken[member] = true
	}
	return nil
}
