// Package bandersnatch is the Pedersen VRF of the suite Bandersnatch-SHA512-ELL2-v1 (Galassi and Hosseini,
// "Bandersnatch VRF-AD Specification", draft 34), with the group that it works in.
//
// The proof hides its key Y behind Y + b·B, for a secret blinding b. Package ringproof shows that such a
// point hides a member of a ring, and the two proofs together are a ring VRF.
//
// Nothing here takes constant time: neither gnark-crypto nor math/big does.
package bandersnatch

import (
	"errors"
	"math/big"
	"slices"

	curve "github.com/consensys/gnark-crypto/ecc/bls12-381/bandersnatch"
)

const (
	// Size is the length in bytes of an encoded point or scalar.
	Size = 32
	// ScalarBits is the length of the group's order.
	ScalarBits = 253
)

// A Point is an element of the subgroup of prime order. Its coordinates are scalars of BLS12-381.
type Point = curve.PointAffine

var params = curve.GetEdwardsCurve()

// The reasons for which an encoding is refused.
var (
	errPoint      = errors.New("not the canonical encoding of a Bandersnatch point")
	errSmallOrder = errors.New("the point is outside the subgroup of prime order")
	ErrIdentity   = errors.New("the point is the identity")
	errScalar     = errors.New("not the canonical encoding of a Bandersnatch scalar")
)

// DecodePoint accepts exactly the encodings of the subgroup's points other than the identity. A tag that
// could be shifted by a point of small order would give one key several outputs.
func DecodePoint(b []byte) (Point, error) {
	// SetBytes checks only the length: it reduces y, and makes up an x if there is none.
	var p Point
	if _, err := p.SetBytes(b); err != nil || len(b) != Size || !p.IsOnCurve() || p.Bytes() != [Size]byte(b) {
		return Point{}, errPoint
	}
	if p.IsZero() {
		return Point{}, ErrIdentity
	}
	if !p.IsInSubGroup() {
		return Point{}, errSmallOrder
	}
	return p, nil
}

func appendPoints(buf []byte, points ...Point) []byte {
	for i := range points {
		encoded := points[i].Bytes()
		buf = append(buf, encoded[:]...)
	}
	return buf
}

func littleEndian(b []byte) *big.Int {
	reversed := slices.Clone(b)
	slices.Reverse(reversed)
	return new(big.Int).SetBytes(reversed)
}

// reduce takes s modulo the group's order, in place.
func reduce(s *big.Int) *big.Int { return s.Mod(s, &params.Order) }

// mulAdd returns a·b + c as a scalar.
func mulAdd(a, b, c *big.Int) *big.Int {
	product := new(big.Int).Mul(a, b)
	return reduce(product.Add(product, c))
}

func decodeScalar(b []byte) (*big.Int, error) {
	s := littleEndian(b)
	if s.Cmp(&params.Order) >= 0 {
		return nil, errScalar
	}
	return s, nil
}

func encodeScalar(s *big.Int) []byte {
	b := s.FillBytes(make([]byte, Size))
	slices.Reverse(b)
	return b
}

func mul(s *big.Int, p Point) (product Point) { return *product.ScalarMultiplication(&p, s) }

// A term is a scalar, in its reduced form, times a point.
type term struct {
	scalar *big.Int
	point  Point
}

// sum adds up terms by Straus's method: they share the doublings, and each adds once for four bits.
func sum(terms ...term) (total Point) {
	const window = 4
	multiples := make([][1 << window]curve.PointExtended, len(terms))
	for t := range terms {
		m := &multiples[t]
		m[1].FromAffine(&terms[t].point)
		for i := 2; i < len(m); i++ {
			m[i].Add(&m[i-1], &m[1])
		}
	}
	var acc curve.PointExtended
	acc.FromAffine(identity())
	for low := ScalarBits / window * window; low >= 0; low -= window {
		for range window {
			acc.Double(&acc)
		}
		for t := range terms {
			var digit uint
			for bit := range window {
				digit |= terms[t].scalar.Bit(low+bit) << bit
			}
			if digit != 0 {
				acc.Add(&acc, &multiples[t][digit])
			}
		}
	}
	return *total.FromExtended(&acc)
}

func identity() *Point {
	var p Point
	p.Y.SetOne()
	return &p
}
