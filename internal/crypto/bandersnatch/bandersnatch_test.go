package bandersnatch

import (
	"bytes"
	"errors"
	"math/big"
	"slices"
	"testing"

	"github.com/consensys/gnark-crypto/ecc/bls12-381/fr"
	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/arkvectors"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func TestOfficialVectorsAreReproduced(t *testing.T) {
	for i, v := range arkvectors.Ring(t) {
		key, output := NewKey(v.Seed), OutputOf(v.Tag)
		proof, _ := key.Prove(NewStatement(v.Input, v.Message))
		evaluated := key.Eval(v.Input)
		for what, pair := range map[string][2][]byte{
			"public key":        {appendPoints(nil, key.Public), v.Public},
			"input point":       {appendPoints(nil, HashToPoint(v.Input)), v.InputPoint},
			"output":            {evaluated[:], v.Output},
			"output of the tag": {output[:], v.Output},
			"proof":             {proof.Append(nil), v.Pedersen()},
		} {
			if !bytes.Equal(pair[0], pair[1]) {
				t.Errorf("vector %d: %s is %x, want %x", i+1, what, pair[0], pair[1])
			}
		}
	}
}

func TestBlindingBaseIsTheSpecifications(t *testing.T) {
	const want = "23335687741101763108036518445642207119627658113885888016488710494487028845889"
	if got := BlindingBase().X; got.Text(10) != want {
		t.Errorf("x = %s, want %s", got.Text(10), want)
	}
}

func drawBytes(t *rapid.T, label string) []byte { return rapid.SliceOf(rapid.Byte()).Draw(t, label) }

// inSubgroup multiplies by the order without the endomorphism, which holds only inside the subgroup.
func inSubgroup(p Point) bool {
	multiple := sum(term{&params.Order, p})
	return multiple.IsZero() && p.IsOnCurve()
}

func TestDecodingAcceptsExactlyTheSubgroup(t *testing.T) {
	verdicts := map[error]int{}
	random := digest.Of("encodings").Stream()
	for range 400 {
		b := make([]byte, Size)
		_, _ = random.Read(b)
		var lax Point
		_, _ = lax.SetBytes(b)
		want := inSubgroup(lax) && bytes.Equal(lax.Marshal(), b)
		p, err := DecodePoint(b)
		if verdicts[err]++; (err == nil) != want || want && p != lax {
			t.Fatalf("%x: error %v, want accepted = %v", b, err, want)
		}
	}
	if verdicts[nil] == 0 || verdicts[errPoint] == 0 || verdicts[errSmallOrder] == 0 {
		t.Errorf("not every case came up: %v", verdicts)
	}
}

func TestBadPointsAreRefused(t *testing.T) {
	var orderTwo, shifted Point
	orderTwo.Y.SetInt64(-1)
	shifted.Add(&params.Base, &orderTwo)
	signedIdentity := identity().Marshal()
	signedIdentity[Size-1] |= 0x80
	// The first point whose y, plus the modulus, still fits beside the sign.
	var wrapped []byte
	for p := params.Base; wrapped == nil; p.Add(&p, &params.Base) {
		if y := new(big.Int).Add(p.Y.BigInt(new(big.Int)), fr.Modulus()); y.BitLen() < 8*Size {
			wrapped = encodeScalar(y)
		}
	}
	for what, test := range map[string]struct {
		encoded []byte
		want    error
	}{
		"the identity":             {identity().Marshal(), ErrIdentity},
		"the identity with a sign": {signedIdentity, errPoint},
		"the point of order 2":     {orderTwo.Marshal(), errSmallOrder},
		"a point shifted by it":    {shifted.Marshal(), errSmallOrder},
		"y above the modulus":      {wrapped, errPoint},
		"a byte less":              {params.Base.Marshal()[1:], errPoint},
		"a byte more":              {append(params.Base.Marshal(), 0), errPoint},
	} {
		if _, err := DecodePoint(test.encoded); !errors.Is(err, test.want) {
			t.Errorf("%s: got %v, want %v", what, err, test.want)
		}
	}
}

func TestSumAgreesWithSingleProducts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var terms []term
		want := *identity()
		for range rapid.IntRange(0, 4).Draw(t, "terms") {
			s, p := reduce(littleEndian(drawBytes(t, "scalar"))), HashToPoint(drawBytes(t, "point"))
			if rapid.Bool().Draw(t, "negated") {
				reduce(s.Neg(s))
			}
			if !inSubgroup(p) {
				t.Fatal("a hash is outside the subgroup")
			}
			terms = append(terms, term{s, p})
			want.Add(&want, new(mul(s, p)))
		}
		if got := sum(terms...); got != want {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

// A signer that could answer for another tag, or under another's blinded key, would satisfy one equation.
func TestEachEquationIsChecked(t *testing.T) {
	st, random := NewStatement([]byte("input"), nil), digest.Of("weights").Stream()
	good, _ := NewKey([32]byte{1}).Prove(st)
	other, _ := NewKey([32]byte{2}).Prove(st)
	holds := func(proofs ...*Proof) bool {
		var claims []Claim
		for _, p := range proofs {
			claims = append(claims, p.Claim(random))
		}
		return st.Residue(claims).IsIdentity()
	}
	if !holds(good, other) {
		t.Fatal("honest proofs do not hold")
	}
	otherTag, otherKey, up, down := *good, *good, *good, *other
	otherTag.tag, otherKey.Blinded = other.tag, other.Blinded
	up.s, down.s = mulAdd(big.NewInt(1), good.s, big.NewInt(1)), mulAdd(big.NewInt(1), other.s, big.NewInt(-1))
	for what, batch := range map[string][]*Proof{"tag": {&otherTag}, "key": {&otherKey}, "errors that cancel": {&up, &down}} {
		if holds(batch...) {
			t.Errorf("%s: a false proof holds", what)
		}
	}
}

func TestEveryPointOfAProofIsChecked(t *testing.T) {
	st := NewStatement(nil, nil)
	p, _ := NewKey([32]byte{1}).Prove(st)
	var orderTwo Point
	orderTwo.Y.SetInt64(-1)
	for i, point := range []Point{p.tag, p.Blinded, p.r, p.ok} {
		for want, element := range map[error][]byte{
			nil:           point.Marshal(),
			errSmallOrder: new(Point).Add(&point, &orderTwo).Marshal(),
			ErrIdentity:   identity().Marshal(),
			errPoint:      bytes.Repeat([]byte{0xff}, Size),
		} {
			encoded := [ProofSize]byte(p.Append(nil))
			copy(encoded[i*Size:], element)
			if _, err := st.Parse(&encoded); !errors.Is(err, want) {
				t.Errorf("point %d: got %v, want %v", i, err, want)
			}
		}
	}
}

func TestScalarAboveTheOrderIsRefused(t *testing.T) {
	st := NewStatement(nil, nil)
	p, _ := NewKey([32]byte{1}).Prove(st)
	wrapped := encodeScalar(new(big.Int).Add(p.sb, &params.Order))
	encoded := slices.Concat(p.Append(nil)[:ProofSize-Size], wrapped)
	if _, err := st.Parse((*[ProofSize]byte)(encoded)); !errors.Is(err, errScalar) {
		t.Errorf("got %v, want %v", err, errScalar)
	}
}
