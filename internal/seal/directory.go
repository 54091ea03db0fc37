package seal

import (
	"errors"
	"fmt"

	"github.com/cloudflare/circl/dh/x25519"
	"github.com/cloudflare/circl/math/fp25519"
)

// A Directory holds every node's public key. It never changes, so nodes may share one.
type Directory struct {
	keys []x25519.Key
}

// NewDirectory checks and copies the keys, whose indices are the node ids.
func NewDirectory(publicKeys [][]byte) (*Directory, error) {
	keys := make([]x25519.Key, len(publicKeys))
	holders := make(map[x25519.Key]int, len(publicKeys))
	for id, encoded := range publicKeys {
		key, err := parseKey(encoded)
		if err != nil {
			return nil, fmt.Errorf("seal: the public key of node %d %w", id, err)
		}
		if holder, taken := holders[key]; taken {
			return nil, fmt.Errorf("seal: nodes %d and %d have the same public key", holder, id)
		}
		keys[id], holders[key] = key, id
	}
	return &Directory{keys: keys}, nil
}

func parseKey(encoded []byte) (x25519.Key, error) {
	if len(encoded) != x25519.Size {
		return x25519.Key{}, fmt.Errorf("has %d bytes, not %d", len(encoded), x25519.Size)
	}
	key := x25519.Key(encoded)
	reduced := fp25519.Elt(key)
	fp25519.Modp(&reduced)
	if x25519.Key(reduced) != key {
		return x25519.Key{}, errors.New("is not in canonical form")
	}
	// Whether a key agreement succeeds does not depend on the scalar.
	var secret, scalar x25519.Key
	if !x25519.Shared(&secret, &scalar, &key) {
		return x25519.Key{}, errors.New("is a point of small order")
	}
	return key, nil
}
