package propagate

import (
	"bytes"
	"encoding/binary"

	"golang.org/x/crypto/chacha20poly1305"

	"github.com/stealthdust/testbed/internal/crypto/digest"
)

// The evidence is encrypted, and only the key is shared. A share is then 32 bytes however long the
// evidence is, which matters when there are n^3 of them.

const (
	lengthBytes = 4
	overhead    = lengthBytes + chacha20poly1305.Overhead
)

// Each key encrypts one payload, so the nonce is fixed.
var nonce [chacha20poly1305.NonceSize]byte

// encrypt returns a ciphertext of overhead+padTo bytes, or more for a longer payload.
func encrypt(key digest.Sum, payload []byte, padTo int) []byte {
	size := lengthBytes + max(padTo, len(payload))
	plain := make([]byte, size, size+chacha20poly1305.Overhead)
	binary.BigEndian.PutUint32(plain, uint32(len(payload)))
	copy(plain[lengthBytes:], payload)
	aead, _ := chacha20poly1305.New(key[:]) // fails only for a key of another size
	return aead.Seal(plain[:0], nonce[:], plain, nil)
}

// decrypt accepts only what encrypt makes, so that the payload and the key give the ciphertext back.
func decrypt(key digest.Sum, ciphertext []byte) ([]byte, bool) {
	aead, _ := chacha20poly1305.New(key[:])
	plain, err := aead.Open(nil, nonce[:], ciphertext, nil)
	if err != nil || len(plain) < lengthBytes {
		return nil, false
	}
	length, rest := uint64(binary.BigEndian.Uint32(plain)), plain[lengthBytes:]
	if length > uint64(len(rest)) || bytes.Count(rest[length:], []byte{0}) != len(rest[length:]) {
		return nil, false
	}
	return bytes.Clone(rest[:length]), true
}
