// Package ristretto is the prime-order group ristretto255 (RFC 9496), with points and scalars as values.
//
// It hides two libraries. Points come from curve25519-voi, for its fast multi-scalar multiplication, and
// scalars from filippo.io/edwards25519, for its fast product. Decoding and [Sum.Vartime] are for public
// data; all other arithmetic takes constant time.
package ristretto

import (
	"crypto"
	_ "crypto/sha512" // HashToPoint names it as a crypto.Hash.
	"errors"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/primitives/h2c"
)

// Size is the length in bytes of an encoded point or scalar.
const Size = 32

var errPoint = errors.New("not the canonical encoding of a ristretto255 point")

// A Point is an element of the group. The zero value is not one, and must not be used.
type Point struct{ p curve.RistrettoPoint }

// Base returns the standard generator.
func Base() Point { return Point{*curve.RISTRETTO_BASEPOINT_POINT} }

// BaseMul returns s times the standard generator.
func BaseMul(s Scalar) (r Point) {
	factor := s.factor()
	r.p.MulBasepoint(curve.RISTRETTO_BASEPOINT_TABLE, &factor)
	return r
}

// HashToPoint is the suite ristretto255_XMD:SHA-512_R255MAP_RO_ of RFC 9380, with label as its domain
// separation tag.
func HashToPoint(label string, message []byte) Point {
	p, err := h2c.Ristretto255_XMD_R255MAP_RO(crypto.SHA512, []byte(label), message)
	if err != nil {
		panic(err) // Only the choice of hash can cause one.
	}
	return Point{*p}
}

// DecodePoint accepts exactly the strings that [Point.Bytes] returns.
func DecodePoint(b []byte) (Point, error) {
	if len(b) != Size {
		return Point{}, errPoint
	}
	var r Point
	if _, err := r.p.SetCompressed((*curve.CompressedRistretto)(b)); err != nil {
		return Point{}, errPoint
	}
	return r, nil
}

// Bytes returns the one encoding of p.
func (p Point) Bytes() []byte {
	var encoded curve.CompressedRistretto
	return encoded.SetRistrettoPoint(&p.p)[:]
}

// IsIdentity reports whether p is the neutral element.
func (p Point) IsIdentity() bool { return p.p.IsIdentity() }

// Sub returns p - q.
func (p Point) Sub(q Point) (r Point) {
	r.p.Sub(&p.p, &q.p)
	return r
}

// Mul returns s times p.
func (p Point) Mul(s Scalar) (r Point) {
	factor := s.factor()
	r.p.Mul(&p.p, &factor)
	return r
}

// SetIf sets p to q if choice is 1, and leaves it alone if choice is 0.
func (p *Point) SetIf(choice int, q *Point) { p.p.ConditionalSelect(&p.p, &q.p, choice) }
