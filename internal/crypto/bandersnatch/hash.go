package bandersnatch

import (
	"crypto/sha512"
	"slices"

	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
)

// wideSize is the number of uniform bytes that reduce to a uniform scalar or coordinate.
const wideSize = 48

// HashToPoint is RFC 9380's hash_to_curve with Elligator 2, under the suite's tag.
func HashToPoint(message []byte) (p Point) {
	uniform := expand(message)
	var u0, u1 fr.Element
	q0, q1 := elligator(u0.SetBytes(uniform[:wideSize])), elligator(u1.SetBytes(uniform[wideSize:]))
	return *p.Add(&q0, &q1).Double(&p).Double(&p) // The cofactor is 4.
}

// expand is expand_message_xmd with SHA-512, as ark-vrf has it: the zeros before the message are as long as
// one field element's share of the output, where RFC 9380 has a whole block of the hash.
func expand(message []byte) []byte {
	const length = 2 * wideSize
	tag := append([]byte(Suite), tagHashToCurve, byte(len(Suite)+1))
	b0 := sha512.Sum512(slices.Concat(make([]byte, wideSize), message, []byte{0, length, 0}, tag))
	b1 := sha512.Sum512(slices.Concat(b0[:], []byte{1}, tag))
	for i := range b0 {
		b0[i] ^= b1[i]
	}
	b2 := sha512.Sum512(slices.Concat(b0[:], []byte{2}, tag))
	return slices.Concat(b1[:], b2[:])[:length]
}

// montgomery is the curve in the form K·t² = s³ + J·s² + s, with J = 2(a+d)/(a-d) and K = 4/(a-d).
var montgomery = func() (m struct{ k, jOverK, overKSquared fr.Element }) {
	var difference fr.Element
	difference.Sub(&params.A, &params.D)
	m.k.Div(new(fr.NewElement(4)), &difference)
	m.jOverK.Add(&params.A, &params.D).Halve()
	m.overKSquared.Square(&m.k).Inverse(&m.overKSquared)
	return m
}()

// elligator maps a field element to the whole curve, by sections 6.7.1 and 6.8.2 of RFC 9380 with Z = 5.
func elligator(u *fr.Element) Point {
	one := fr.One()
	var x, y fr.Element
	// The denominator is never 0, since -1 is a square in this field and 5 is not.
	x.Square(u).Mul(&x, new(fr.NewElement(5))).Add(&x, &one)
	x.Div(&montgomery.jOverK, &x).Neg(&x)
	wantOdd := y.Sqrt(ySquared(&x)) != nil
	if !wantOdd {
		x.Add(&x, &montgomery.jOverK).Neg(&x)
		y.Sqrt(ySquared(&x))
	}
	if odd := y.Bits()[0]&1 == 1; odd != wantOdd {
		y.Neg(&y)
	}

	var s, below, above fr.Element
	s.Mul(&x, &montgomery.k)
	below.Sub(&s, &one)
	if above.Add(&s, &one); above.IsZero() || y.IsZero() {
		return *identity()
	}
	var p Point
	p.X.Div(&x, &y)
	p.Y.Div(&below, &above)
	return p
}

// ySquared returns x³ + (J/K)·x² + x/K².
func ySquared(x *fr.Element) *fr.Element {
	g := new(fr.Element).Add(x, &montgomery.jOverK)
	return g.Mul(g, x).Add(g, &montgomery.overKSquared).Mul(g, x)
}
