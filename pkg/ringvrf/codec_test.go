package ringvrf

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/ristretto"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func (p *ringProof) encode() []byte { return p.responses.appendTo(p.commitments.appendTo(nil)) }

func TestProofSizes(t *testing.T) {
	for size, want := range map[int]int{1: 416, 8: 416, 9: 448, 16: 480, 64: 640, 100: 736, 255: 800, 1024: 960, maxKeys: 1760} {
		if got := Ristretto().ProofSize(size); got != want {
			t.Errorf("ring of %d: %d bytes, want %d", size, got, want)
		}
	}
}

func TestLayoutCoversTheRing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, maxKeys).Draw(t, "size")
		l, places := layoutOf(size), 1
		for _, values := range l {
			places *= int(values)
		}
		if len(l) < minDigits || len(l) > maxDigits || places < size || places > max(8, 2*size-1) {
			t.Fatalf("ring of %d has radices %v", size, l)
		}
	})
}

// These digests pin this package's own output. A change to them is a change of format.
func TestFormatIsStable(t *testing.T) {
	want := map[string]string{"ristretto": "07b729b6bb09e4e901e5199f", "plain": "19ce4c03fb97b04290508323"}
	forEachScheme(t, 20, func(t *testing.T, f *fixture) {
		output := f.keys[7].Eval(input)
		sum := sha256.Sum256(append(f.sign(7, f.first(20), input, message), output[:]...))
		if got := fmt.Sprintf("%x", sum[:12]); got != want[f.scheme.Name()] {
			t.Errorf("proof and output hash to %s, want %s", got, want[f.scheme.Name()])
		}
	})
}

func TestRingProofRoundTrips(t *testing.T) {
	f := newFixture(t, Ristretto(), 70)
	rapid.Check(t, func(t *rapid.T) {
		st := f.statement(rapid.IntRange(1, 70).Draw(t, "size"))
		seeds := rapid.SliceOfN(rapid.Byte(), 0, 64)
		var proof []byte
		for range 3 + 2*len(layoutOf(st.ring.Len())) {
			proof = ristretto.AppendPoints(proof, inputPoint(seeds.Draw(t, "point")))
		}
		for len(proof) < f.scheme.ProofSize(st.ring.Len()) {
			proof = appendScalars(proof, ristretto.Reduce(seeds.Draw(t, "scalar")...))
		}
		parsed, err := st.parse(proof)
		if err != nil {
			t.Fatalf("parsing canonical elements: %v", err)
		}
		if got := parsed.(*ringProof).encode(); !bytes.Equal(got, proof) {
			t.Fatalf("%x encodes again as %x", proof, got)
		}
	})
}

func TestNoOtherBytesVerify(t *testing.T) {
	forEachScheme(t, 6, func(t *testing.T, f *fixture) {
		r := f.first(6)
		proof := f.sign(3, r, input, message)
		rapid.Check(t, func(t *rapid.T) {
			patch := rapid.SliceOfN(rapid.Byte(), 0, 64).Draw(t, "patch")
			start := rapid.IntRange(0, len(proof)).Draw(t, "start")
			cut := rapid.OneOf(rapid.Just(len(patch)), rapid.IntRange(0, len(proof))).Draw(t, "cut")
			patched := slices.Concat(proof[:start], patch, proof[min(start+cut, len(proof)):])
			if _, err := r.Verify(input, message, patched); (err == nil) != bytes.Equal(patched, proof) {
				t.Fatalf("got error %v for %x", err, patched)
			}
		})
	})
}

func TestSecondEncodingsAndTheIdentityTagAreMalformed(t *testing.T) {
	forEachScheme(t, 6, func(t *testing.T, f *fixture) {
		r := f.first(6)
		proof := f.sign(3, r, input, message)
		at := len(proof)/32*32 - 32 // z is the last whole element
		z := littleEndian(new(big.Int).Add(toInt(ristretto.Reduce(proof[at:at+32]...)), order))
		topBit := bytes.Clone(proof)
		topBit[31] |= 0x80
		for cause, malformed := range map[string][]byte{
			"encoding of a ristretto255 scalar": slices.Concat(proof[:at], z, proof[at+32:]),
			"encoding of a ristretto255 point":  topBit,
			"the tag is the identity":           slices.Concat(make([]byte, 32), proof[32:]),
		} {
			_, err := r.Verify(input, message, malformed)
			expect.Error(t, err, cause)
		}
	})
}
