// Package shamir shares a 32-byte key among validators, so that any f+1 of them can combine it.
package shamir

import (
	"encoding/binary"
	"io"
	"math/big"
	"math/bits"
	"slices"

	"filippo.io/edwards25519"
	"github.com/cloudflare/circl/group"
	"github.com/cloudflare/circl/secretsharing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

var field = seededGroup{group.Ristretto255}

// seededGroup makes random scalars from the reader that it is given. circl's own ristretto255 group
// ignores that reader and uses the system's.
type seededGroup struct{ group.Group }

func (g seededGroup) RandomScalar(random io.Reader) group.Scalar {
	var seed [32]byte
	if _, err := io.ReadFull(random, seed[:]); err != nil {
		panic(err) // the reader is a ChaCha8 stream
	}
	return g.HashToScalar(seed[:], []byte("stealthdust/v1/shamir"))
}

// seededScalar is how secretsharing.New comes by a seededGroup.
type seededScalar struct{ group.Scalar }

func (seededScalar) Group() group.Group { return field }

// Split derives a key from seed, and n shares of which any faulty+1 give it back.
func Split(seed digest.Sum, faulty, n int) (key digest.Sum, shares [][32]byte) {
	random := seed.Stream()
	secret := field.RandomScalar(random)
	for _, share := range secretsharing.New(random, uint(faulty), seededScalar{secret}).Share(uint(n)) {
		shares = append(shares, scalarBytes(share.Value))
	}
	return keyOf(scalarBytes(secret)), shares
}

// A Point is one validator's share.
type Point struct {
	Holder node.ID
	Value  [32]byte
}

// Combine returns the key that the shares of distinct holders give, or false if one is malformed.
//
// It is Lagrange's formula at zero, summed as one fraction so that it takes one inversion. circl's
// Recover takes one for each share, and a settlement combines n^2 times.
func Combine(points []Point) (digest.Sum, bool) {
	var numerator, y edwards25519.Scalar
	denominator, product := smallScalar(1), smallScalar(1)
	for i, p := range points {
		if _, err := y.SetCanonicalBytes(p.Value[:]); err != nil {
			return digest.Sum{}, false
		}
		x, below := smallScalar(uint64(p.Holder)+1), lagrangeDivisor(points, i) // This share's term is y * product / below.
		numerator.MultiplyAdd(&numerator, &below, y.Multiply(&y, &denominator))
		denominator.Multiply(&denominator, &below)
		product.Multiply(&product, &x)
	}
	numerator.Multiply(&numerator, &product).Multiply(&numerator, invertPublic(&denominator))
	return keyOf([32]byte(numerator.Bytes())), true
}

// lagrangeDivisor returns x[i] times the product of x[j] - x[i] over the other points, where x is one more than the
// holder. The factors are small, so as many as fit are first multiplied in a machine word.
func lagrangeDivisor(points []Point, i int) edwards25519.Scalar {
	own := points[i].Holder
	divisor, word, negative := smallScalar(1), uint64(own)+1, false
	for j := range points {
		if j == i {
			continue
		}
		other := points[j].Holder
		distance := uint64(max(own, other) - min(own, other))
		if overflow, _ := bits.Mul64(word, distance); overflow != 0 {
			divisor.Multiply(&divisor, new(smallScalar(word)))
			word = 1
		}
		word, negative = word*distance, negative != (other < own)
	}
	if divisor.Multiply(&divisor, new(smallScalar(word))); negative {
		divisor.Negate(&divisor)
	}
	return divisor
}

var order, _ = new(big.Int).SetString("1000000000000000000000000000000014def9dea2f79cd65812631a5cf5d3ed", 16)

// invertPublic sets s to 1/s, or leaves it at 0. It is faster than Invert, in a time that depends on s.
func invertPublic(s *edwards25519.Scalar) *edwards25519.Scalar {
	encoded := s.Bytes()
	slices.Reverse(encoded)
	n := new(big.Int).SetBytes(encoded)
	n.ModInverse(n, order)
	slices.Reverse(n.FillBytes(encoded))
	if _, err := s.SetCanonicalBytes(encoded); err != nil {
		panic(err) // it is reduced
	}
	return s
}

func smallScalar(v uint64) (s edwards25519.Scalar) {
	var encoded [32]byte
	binary.LittleEndian.PutUint64(encoded[:], v)
	if _, err := s.SetCanonicalBytes(encoded[:]); err != nil {
		panic(err) // the group's order is far above 2^64
	}
	return s
}

func keyOf(secret [32]byte) digest.Sum { return digest.Of("evidence key", secret[:]) }

func scalarBytes(s group.Scalar) [32]byte {
	encoded, err := s.MarshalBinary()
	if err != nil {
		panic(err) // a scalar always has an encoding
	}
	return [32]byte(encoded)
}
