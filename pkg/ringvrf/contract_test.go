package ringvrf

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestEverySignerIsAccepted(t *testing.T) {
	forEachScheme(t, 65, func(t *testing.T, f *fixture) {
		for _, size := range []int{1, 2, 3, 4, 5, 8, 9, 13, 16, 17, 37, 64, 65} {
			r := f.first(size)
			var proofs [][]byte
			var want []Verdict
			for signer := range size {
				proof, output := f.sign(signer, r, input, message), f.keys[signer].Eval(input)
				if len(proof) != f.scheme.ProofSize(r.Len()) {
					t.Fatalf("signer %d of %d: %d bytes, want %d", signer, size, len(proof), f.scheme.ProofSize(size))
				}
				if got, err := r.Verify(input, message, proof); err != nil || got != output {
					t.Fatalf("signer %d of %d: verified %x, %v, want %x", signer, size, got, err, output)
				}
				if got, err := f.scheme.Claim(input, proof); err != nil || got != output {
					t.Fatalf("signer %d of %d: claimed %x, %v, want %x", signer, size, got, err, output)
				}
				proofs, want = append(proofs, proof), append(want, Verdict{Output: output})
			}
			if got := r.VerifyBatch(input, message, proofs); !slices.Equal(got, want) {
				t.Fatalf("batch of %d: got %v, want %v", size, got, want)
			}
		}
	})
}

func TestOutputDependsOnKeyAndInputAlone(t *testing.T) {
	forAllSchemes(t, 8, func(t *testing.T, f *fixture) {
		want := f.keys[3].Eval(input)
		if want == f.keys[4].Eval(input) || want == f.keys[3].Eval(nil) {
			t.Error("another key or input has the same output")
		}
		for _, r := range []Ring{f.ring(3), f.ring(7, 3, 1), f.first(8)} {
			for _, message := range [][]byte{nil, message} {
				if got, err := r.Verify(input, message, f.sign(3, r, input, message)); err != nil || got != want {
					t.Errorf("ring of %d, message %q: got %x, %v, want %x", r.Len(), message, got, err, want)
				}
			}
		}
	})
}

func TestKeysAndProofsAreRepeatableAcrossGoroutines(t *testing.T) {
	forAllSchemes(t, 5, func(t *testing.T, f *fixture) {
		again := newFixture(t, f.scheme, 5)
		r, want := f.first(5), again.sign(2, again.first(5), input, message)
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				if got, err := f.keys[2].Sign(r, input, message); err != nil || !bytes.Equal(got, want) {
					t.Errorf("the same seed gave another proof, or error %v", err)
				}
				if _, err := r.Verify(input, message, want); err != nil {
					t.Errorf("verifying: %v", err)
				}
			})
		}
		group.Wait()
	})
}

func TestProofOfAnotherStatementIsRefused(t *testing.T) {
	forAllSchemes(t, 8, func(_ *testing.T, f *fixture) {
		r := f.first(6)
		f.refuses("another message", r, f.sign(1, r, input, []byte("other")))
		f.refuses("another input", r, f.sign(1, r, []byte("other"), message))
		f.refuses("a byte moved from input to message", r, f.sign(1, r, []byte("inpu"), []byte("tmessage")))
		f.refuses("another member", r, f.sign(1, f.ring(0, 1, 2, 3, 4, 7), input, message))
		f.refuses("another order", r, f.sign(1, f.ring(0, 1, 2, 4, 3, 5), input, message))
		f.refuses("a smaller ring filled to the same size", r, f.sign(1, f.first(5), input, message))
		f.refuses("a larger ring filled to the same size", r, f.sign(1, f.first(7), input, message))
		f.refuses("an outsider in a member's place", r, f.sign(7, f.ring(0, 7, 2, 3, 4, 5), input, message))
		f.refuses("an outsider in the filling", r, f.sign(6, f.first(7), input, message))
	})
}

func TestAlteredProofIsRefused(t *testing.T) {
	forEachScheme(t, 17, func(_ *testing.T, f *fixture) {
		r := f.first(17)
		proof, other := f.sign(9, r, input, message), f.sign(10, r, input, message)
		for start := 0; start < len(proof); start += 32 {
			end := min(start+32, len(proof))
			for _, bit := range []int{8 * start, 8*start + 9, 8*end - 8, 8*end - 1} {
				flipped := bytes.Clone(proof)
				flipped[bit/8] ^= 1 << (bit % 8)
				f.refuses(fmt.Sprintf("bit %d flipped", bit), r, flipped)
			}
			// Unlike most flips this is well formed. The element at byte 0 is the tag.
			f.refuses(fmt.Sprintf("another member's element at byte %d", start), r,
				slices.Concat(proof[:start], other[start:end], proof[end:]))
		}
		f.refuses("no bytes", r, nil)
		f.refuses("a byte less", r, proof[:len(proof)-1])
		f.refuses("a byte more", r, append(proof, 0))
		f.refuses("zeros", r, make([]byte, len(proof)))
	})
}

func TestBatchFindsExactlyTheBadProofs(t *testing.T) {
	forAllSchemes(t, 6, func(t *testing.T, f *fixture) {
		r := f.first(6)
		var pool [][]byte // valid, invalid and malformed in turn
		for signer := range 6 {
			pool = append(pool, f.sign(signer, r, input, message), f.sign(signer, r, input, nil), []byte{1})
		}
		rapid.Check(t, func(t *rapid.T) {
			picks := rapid.SliceOfN(rapid.IntRange(0, len(pool)-1), 0, 20).Draw(t, "picks")
			var proofs [][]byte
			for _, pick := range picks {
				proofs = append(proofs, pool[pick])
			}
			verdicts := r.VerifyBatch(input, message, proofs)
			if len(verdicts) != len(picks) {
				t.Fatalf("%d verdicts for %d proofs", len(verdicts), len(picks))
			}
			for i, pick := range picks {
				valid, want := pick%3 == 0, Output{}
				if valid {
					want = f.keys[pick/3].Eval(input)
				}
				if got := verdicts[i]; got.Output != want || (got.Err == nil) != valid {
					t.Fatalf("proof %d: got %v, want valid = %v", i, got, valid)
				}
			}
		})
	})
}

func TestBadKeysAreRefused(t *testing.T) {
	forAllSchemes(t, 2, func(t *testing.T, f *fixture) {
		identity, aboveModulus := make([]byte, 32), bytes.Repeat([]byte{0xff}, 32)
		topBit := bytes.Clone(f.public[1])
		topBit[31] |= 0x80
		if f.scheme.Name() == "bandersnatch" { // It encodes y, and its top bit is a sign.
			identity[0], topBit = 1, aboveModulus
		}
		for _, test := range []struct {
			key   []byte
			cause string
		}{
			{identity, "key 1 is the identity"},
			{f.public[0], "key 1 repeats key 0"},
			{topBit, "key 1: not the canonical"},
			{f.public[1][:31], "key 1: not the canonical"},
			{nil, "key 1: not the canonical"},
		} {
			_, err := f.scheme.NewKeySet([][]byte{f.public[0], test.key})
			expect.Error(t, err, test.cause)
		}
		_, err := f.scheme.NewKeySet(make([][]byte, maxKeys+1))
		expect.Error(t, err, "more than the limit")
		_, err = f.scheme.GenerateKey(strings.NewReader("short"))
		expect.Error(t, err, "reading randomness")
	})
}

func TestMisuseIsAnError(t *testing.T) {
	forAllSchemes(t, 3, func(t *testing.T, f *fixture) {
		for cause, members := range map[string][]int{
			"at least one member":      nil,
			"member -1 is outside":     {0, -1},
			"member 3 is outside":      {f.set.Len()},
			"member 1 is listed twice": {1, 2, 1},
		} {
			_, err := f.set.Ring(members)
			expect.Error(t, err, cause)
		}
		_, err := f.keys[2].Sign(f.first(2), input, message)
		expect.Error(t, err, "not in the ring")
		_, err = f.keys[2].Sign(nil, input, message)
		expect.Error(t, err, "not of the key's scheme")
		_, err = f.scheme.Claim(input, make([]byte, 31))
		expect.Error(t, err, "31 bytes")
	})
}

func TestSchemesStayApart(t *testing.T) {
	ring, plain := newFixture(t, Ristretto(), 1), newFixture(t, Plain(), 1)
	if bytes.Equal(ring.public[0], plain.public[0]) {
		t.Error("one seed gave the same key in both schemes")
	}
	set, err := Plain().NewKeySet(ring.public)
	if err != nil {
		t.Fatalf("decoding the keys: %v", err)
	}
	plain.set = set
	_, err = ring.keys[0].Sign(plain.first(1), input, message)
	expect.Error(t, err, "not of the key's scheme")
}

func TestByName(t *testing.T) {
	for name, want := range map[string]Scheme{"ristretto": Ristretto(), "plain": Plain()} {
		if got, err := ByName(name); err != nil || got != want {
			t.Errorf("ByName(%q) = %v, %v", name, got, err)
		}
	}
	_, err := ByName("rsa")
	expect.Error(t, err, `unknown scheme "rsa"`)
}
