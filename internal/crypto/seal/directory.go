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

// NewDirectory takes keys whose indices are the node ids.
func NewDirectory(publicKeys []PublicKey) (*Directory, error) {
	keys := make([]x25519.Key, len(publicKeys))
	holders := make(map[PublicKey]int, len(publicKeys))
	for id, public := range publicKeys {
		if holder, taken := holders[public]; taken {
			return nil, fmt.Errorf("seal: nodes %d and %d have the same public key", holder, id)
		}
		keys[id], holders[public] = public.key, id
	}
	return &Directory{keys: keys}, nil
}

// A PublicKey is one that DecodeKey has accepted.
type PublicKey struct{ key x25519.Key }

// DecodeKey checks what Identity.Public returns.
func DecodeKey(encoded []byte) (PublicKey, error) {
	if len(encoded) != x25519.Size {
		return PublicKey{}, fmt.Errorf("a link key has %d bytes, not %d", len(encoded), x25519.Size)
	}
	key := x25519.Key(encoded)
	reduced := fp25519.Elt(key)
	fp25519.Modp(&reduced)
	if x25519.Key(reduced) != key {
		return PublicKey{}, errors.New("a link key is not in canonical form")
	}
	// Whether a key agreement succeeds does not depend on the scalar.
	var secret, scalar x25519.Key
	if !x25519.Shared(&secret, &scalar, &key) {
		return PublicKey{}, errors.New("a link key is a point of small order")
	}
	return PublicKey{key}, nil
}
