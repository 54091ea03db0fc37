package ristretto

import (
	"crypto"

	"github.com/oasisprotocol/curve25519-voi/curve"
	"github.com/oasisprotocol/curve25519-voi/curve/scalar"
	"github.com/oasisprotocol/curve25519-voi/primitives/h2c"
)

// One multiplication alone is no faster with this package's points than with curve25519-voi's, so it is left to that library.

// BaseMul returns the encoding of s times the standard generator.
func BaseMul(s Scalar) []byte {
	return must(new(curve.RistrettoPoint).MulBasepoint(curve.RISTRETTO_BASEPOINT_TABLE, s.voi()).MarshalBinary())
}

// HashMul returns the encoding of s times the point that [HashToPoint] gives.
func HashMul(s Scalar, label string, message []byte) []byte {
	p := must(h2c.Ristretto255_XMD_R255MAP_RO(crypto.SHA512, []byte(label), message))
	return must(p.Mul(p, s.voi()).MarshalBinary())
}

func (s Scalar) voi() *scalar.Scalar { return must(scalar.NewFromBits(s.Bytes())) }

// must unwraps the result of a call that fails only for a length or a hash other than this package's.
func must[T *scalar.Scalar | *curve.RistrettoPoint | []byte](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
