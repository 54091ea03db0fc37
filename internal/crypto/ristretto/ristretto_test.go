package ristretto

import (
	"bytes"
	"crypto"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cloudflare/circl/expander"
	reference "github.com/gtank/ristretto255"
	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func drawBytes(t *rapid.T, least, most int) []byte {
	return rapid.SliceOfN(rapid.Byte(), least, most).Draw(t, "bytes")
}

// drawScalar returns one scalar in both libraries.
func drawScalar(t *rapid.T) (Scalar, *reference.Scalar) {
	b := drawBytes(t, 0, 64)
	wide := make([]byte, 64)
	copy(wide, b)
	want, err := reference.NewScalar().SetUniformBytes(wide)
	if err != nil {
		t.Fatalf("reference scalar: %v", err)
	}
	if rapid.Bool().Draw(t, "negative") {
		return Reduce(b...).Neg(), want.Negate(want)
	}
	return Reduce(b...), want
}

// drawPoint returns one point in both libraries. The reference takes its XMD from a third.
func drawPoint(t *rapid.T) (Point, *reference.Element) {
	message := drawBytes(t, 0, 40)
	uniform := expander.NewExpanderMD(crypto.SHA512, []byte("label")).Expand(message, 64)
	want, err := reference.NewIdentityElement().SetUniformBytes(uniform)
	if err != nil {
		t.Fatalf("reference point: %v", err)
	}
	return HashToPoint("label", message), want
}

type encodable interface{ Bytes() []byte }

func (p Point) Bytes() []byte { return AppendPoints(nil, p) }

type encoding []byte

func (e encoding) Bytes() []byte { return e }

func same(t *rapid.T, what string, got, want encodable) {
	if !bytes.Equal(got.Bytes(), want.Bytes()) {
		t.Fatalf("%s: got %x, the reference has %x", what, got.Bytes(), want.Bytes())
	}
}

func TestScalarsAgreeWithTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, refA := drawScalar(t)
		b, refB := drawScalar(t)
		same(t, "a + b", a.Add(b), reference.NewScalar().Add(refA, refB))
		same(t, "a - b", a.Sub(b), reference.NewScalar().Subtract(refA, refB))
		same(t, "a * b", a.Mul(b), reference.NewScalar().Multiply(refA, refB))
		same(t, "a", a, refA)
		if want := refA.Equal(reference.NewScalar()) == 1; a.IsZero() != want {
			t.Fatalf("IsZero(%x) is not %v", a.Bytes(), want)
		}
	})
}

func TestPointsAgreeWithTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, refP := drawPoint(t)
		q, refQ := drawPoint(t)
		s, refS := drawScalar(t)
		same(t, "G", Base(), reference.NewGeneratorElement())
		same(t, "s G", encoding(BaseMul(s)), reference.NewIdentityElement().ScalarBaseMult(refS))
		same(t, "s P", p.Multiples().Mul(s), reference.NewIdentityElement().ScalarMult(refS, refP))
		message := drawBytes(t, 0, 40)
		same(t, "s H", encoding(HashMul(s, "label", message)), HashToPoint("label", message).Multiples().Mul(s))
		same(t, "P + Q", p.Add(q), reference.NewIdentityElement().Add(refP, refQ))
		same(t, "P - Q", p.Sub(q), reference.NewIdentityElement().Subtract(refP, refQ))
		if want := refP.Equal(refQ) == 1; p.Sub(q).IsIdentity() != want {
			t.Fatalf("IsIdentity(P - Q) is not %v", want)
		}
		// This is the identity as a point of small order, and not always as (0, 1).
		if decoded, err := DecodePoint(p.Bytes()); err != nil || !decoded.Sub(p).IsIdentity() {
			t.Fatalf("P differs from its decoded encoding: %v", err)
		}
		p.SetIf(0, &q)
		same(t, "P, not set", p, refP)
		p.SetIf(1, &q)
		same(t, "P, set to Q", p, refQ)
	})
}

// The sizes leave a table part empty, fill more than share an inversion, and take several widths of window.
func TestSumsAgreeWithTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, refS := drawScalar(t)
		p, refP := drawPoint(t)
		q, refQ := drawPoint(t)
		var sum Sum
		factor, refOfP, refOfQ := s, reference.NewScalar(), reference.NewScalar()
		refFactor := reference.NewScalar().Set(refS)
		for range rapid.SampledFrom([]int{0, 1, 2, 5, 21, 32, 100, 410}).Draw(t, "pairs") {
			sum.Add(factor, &p)
			refOfP.Add(refOfP, refFactor)
			factor, refFactor = factor.Mul(s), refFactor.Multiply(refFactor, refS)
			sum.Add(factor, &q)
			refOfQ.Add(refOfQ, refFactor)
		}
		want := reference.NewIdentityElement().MultiScalarMult([]*reference.Scalar{refOfP, refOfQ}, []*reference.Element{refP, refQ})
		same(t, "constant-time sum", Totals(sum)[0], want)
		same(t, "variable-time sum", sum.Vartime(), want)
		// Where there are lanes, those two have not used these.
		same(t, "joint tables", jointSum(sum.factors, sum.points), want)
		if len(sum.points) > 0 {
			same(t, "buckets", bucketSum(sum.factors, sum.points), want)
		}
	})
}

// There are more sums than lanes, and each has points of its own.
func TestSumsThatAreGivenTogetherStayApart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sums := make([]Sum, rapid.IntRange(0, 18).Draw(t, "sums"))
		want := make([]*reference.Element, len(sums))
		for i := range sums {
			want[i] = reference.NewIdentityElement()
			for range rapid.IntRange(0, 8).Draw(t, "terms") {
				s, refS := drawScalar(t)
				p, refP := drawPoint(t)
				sums[i].Add(s, &p)
				want[i].Add(want[i], refP.ScalarMult(refS, refP))
			}
		}
		totals := Totals(sums...)
		for i := range sums {
			same(t, fmt.Sprint("sum ", i), totals[i], want[i])
		}
	})
}

func TestManyPointsEncodeAndDecodeAsEachDoesAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		points, want := []Point{{identity}}, make([]byte, Size)
		for range rapid.IntRange(0, 40).Draw(t, "points") {
			p, refP := drawPoint(t)
			points, want = append(points, p), append(want, refP.Bytes()...)
		}
		same(t, "encoded", encoding(AppendPoints(nil, points...)), encoding(want))
		decoded, err := DecodePoints(want)
		if err != nil || !slices.EqualFunc(decoded, points, func(p, q Point) bool { return p.Sub(q).IsIdentity() }) {
			t.Fatalf("the points do not decode to themselves: %v", err)
		}

		at, other := Size*rapid.IntRange(0, len(points)-1).Draw(t, "replaced"), elements.Draw(t, "other").bytes()
		copy(want[at:], other[:])
		_, err = DecodePoints(want)
		if _, bad := reference.NewIdentityElement().SetCanonicalBytes(other[:]); (err == nil) != (bad == nil) ||
			err != nil && !strings.HasPrefix(err.Error(), fmt.Sprintf("at byte %d:", at)) {
			t.Fatalf("with %x at byte %d: got error %v, the reference has %v", other, at, err, bad)
		}
		if _, err = DecodePoints(want[:len(want)-1]); err == nil {
			t.Fatal("a part of a point was accepted")
		}
	})
}

func TestDecodersAgreeWithTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, _ := drawPoint(t)
		s, _ := drawScalar(t)
		topBit := p.Bytes()
		topBit[Size-1] |= 0x80
		fieldPrime := append(append([]byte{0xed}, bytes.Repeat([]byte{0xff}, Size-2)...), 0x7f)
		edge := elements.Draw(t, "edge").bytes()
		minusOne := new(element).sub(&zero, &one).bytes()
		for _, b := range [][]byte{p.Bytes(), s.Bytes(), topBit, fieldPrime, edge[:], minusOne[:], drawBytes(t, Size, Size), drawBytes(t, 0, 2*Size)} {
			point, err := DecodePoint(b)
			if _, want := reference.NewIdentityElement().SetCanonicalBytes(b); (err == nil) != (want == nil) {
				t.Fatalf("point %x: got error %v, the reference has %v", b, err, want)
			}
			if err == nil && !bytes.Equal(point.Bytes(), b) {
				t.Fatalf("point %x encodes as %x", b, point.Bytes())
			}
			scalar, err := DecodeScalar(b)
			if _, want := reference.NewScalar().SetCanonicalBytes(b); (err == nil) != (want == nil) {
				t.Fatalf("scalar %x: got error %v, the reference has %v", b, err, want)
			}
			if err == nil && !bytes.Equal(scalar.Bytes(), b) {
				t.Fatalf("scalar %x encodes as %x", b, scalar.Bytes())
			}
		}
	})
}
