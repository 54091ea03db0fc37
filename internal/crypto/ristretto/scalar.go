package ristretto

import (
	"errors"

	"filippo.io/edwards25519"
)

var errScalar = errors.New("not the canonical encoding of a ristretto255 scalar")

// A Scalar is an integer modulo the order of the group. The zero value is 0.
type Scalar struct{ s edwards25519.Scalar }

// Reduce returns the little-endian integer b modulo the order. It panics if b is longer than 64 bytes,
// the length at which uniform bytes give a uniform scalar.
func Reduce(b ...byte) (r Scalar) {
	var wide [2 * Size]byte
	copy(wide[:len(b)], b)
	if _, err := r.s.SetUniformBytes(wide[:]); err != nil {
		panic(err) // Only another length can cause one.
	}
	return r
}

// DecodeScalar accepts exactly the strings that [Scalar.Bytes] returns.
func DecodeScalar(b []byte) (Scalar, error) {
	var r Scalar
	if _, err := r.s.SetCanonicalBytes(b); err != nil {
		return Scalar{}, errScalar
	}
	return r, nil
}

// Bytes returns the one encoding of s.
func (s Scalar) Bytes() []byte { return s.s.Bytes() }

// IsZero reports whether s is 0.
func (s Scalar) IsZero() bool { return s.s.Equal(new(edwards25519.Scalar)) == 1 }

// Add returns s + t.
func (s Scalar) Add(t Scalar) Scalar { return Scalar{*s.s.Add(&s.s, &t.s)} }

// Sub returns s - t.
func (s Scalar) Sub(t Scalar) Scalar { return Scalar{*s.s.Subtract(&s.s, &t.s)} }

// Mul returns s times t.
func (s Scalar) Mul(t Scalar) Scalar { return Scalar{*s.s.Multiply(&s.s, &t.s)} }

// Neg returns -s.
func (s Scalar) Neg() Scalar { return Scalar{*s.s.Negate(&s.s)} }
