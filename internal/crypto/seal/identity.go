// Package seal is the cryptography of the gossip layer. Each node has one X25519 key pair, and all
// know the public keys from a Directory. A session is a 32-byte name for one trial.
//
// A link box is private and authentic between two nodes:
//
//	key   = digest.Of("link", X25519(sender, receiver), session, sender's id and key, receiver's id and key)
//	nonce = purpose (4 bytes) | counter (8 bytes)
//	box   = counter | ChaCha20-Poly1305(key, nonce, plaintext)
//
// A public box is private to its receiver and says nothing of its sender. It is the base mode of HPKE
// (RFC 9180) with X25519, HKDF-SHA256 and ChaCha20-Poly1305, bound to the session:
//
//	box = encapsulated key | ciphertext
//
// A box opens as often as it is presented. There is no forward secrecy: whoever learns a node's seed
// can open every box that was sent to it, and every link box that it sent.
package seal

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cloudflare/circl/dh/x25519"
	"github.com/cloudflare/circl/kem"
)

// An Identity is a node's key pair. It outlives trials, and is safe for concurrent use.
type Identity struct {
	scalar  x25519.Key
	public  x25519.Key
	private kem.PrivateKey

	mu sync.Mutex
	// secrets holds the shared secret for each public key met so far, so that a sweep computes it once.
	secrets map[x25519.Key]x25519.Key
}

// NewIdentity derives a key pair from a secret seed.
func NewIdentity(seed [32]byte) *Identity {
	public, private := kemID.Scheme().DeriveKeyPair(seed[:])
	return &Identity{
		scalar:  x25519.Key(must(private.MarshalBinary())),
		public:  x25519.Key(must(public.MarshalBinary())),
		private: private,
		secrets: make(map[x25519.Key]x25519.Key),
	}
}

// Public returns the key that stands for i in a Directory.
func (i *Identity) Public() []byte { return slices.Clone(i.public[:]) }

// AgreeOnKeys agrees on a secret with every node of dir now, so that no Cipher has to.
func (i *Identity) AgreeOnKeys(dir *Directory) {
	for _, peer := range dir.keys {
		i.secret(peer)
	}
}

// secret returns what i shares with the holder of peer, a key that a Directory has accepted.
func (i *Identity) secret(peer x25519.Key) x25519.Key {
	i.mu.Lock()
	defer i.mu.Unlock()
	secret, ok := i.secrets[peer]
	if !ok {
		x25519.Shared(&secret, &i.scalar, &peer)
		i.secrets[peer] = secret
	}
	return secret
}

// must unwraps the result of a library call whose arguments this package has already checked.
func must[T any](value T, err error) T {
	if err != nil {
		panic(fmt.Sprintf("seal: %v", err))
	}
	return value
}
