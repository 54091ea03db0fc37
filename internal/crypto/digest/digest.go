// Package digest is the hash that the protocols use: SHA-256 over a label and a list of byte strings,
// each preceded by its length in four big-endian bytes. No two labels or lists share an encoding.
package digest

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
)

// prefix starts every label, and names the version of all that is hashed.
const prefix = "stealthdust/v1/"

// Sum is a hash value.
type Sum [sha256.Size]byte

// Of hashes the parts under the label.
func Of(label string, parts ...[]byte) Sum {
	buf := make([]byte, 0, 256)
	buf = binary.BigEndian.AppendUint32(buf, uint32(len(prefix)+len(label)))
	buf = append(append(buf, prefix...), label...)
	for _, part := range parts {
		buf = append(binary.BigEndian.AppendUint32(buf, uint32(len(part))), part...)
	}
	return sha256.Sum256(buf)
}

// Uint returns v as a part: eight big-endian bytes.
func Uint(v uint64) []byte { return binary.BigEndian.AppendUint64(make([]byte, 0, 8), v) }

// Compare orders sums as byte strings.
func Compare(a, b Sum) int { return bytes.Compare(a[:], b[:]) }

// Stream returns the cryptographic random stream that s seeds.
func (s Sum) Stream() *rand.ChaCha8 { return rand.NewChaCha8(s) }

// String returns the first eight bytes in hexadecimal, enough to tell sums apart in a message.
func (s Sum) String() string { return hex.EncodeToString(s[:8]) }
