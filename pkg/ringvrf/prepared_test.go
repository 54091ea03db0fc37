package ringvrf

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func (f *fixture) prepare(signer int, r Ring, random io.Reader) Prepared {
	f.tb.Helper()
	p, err := f.keys[signer].(Preparer).Prepare(r, random)
	expect.NoError(f.tb, err)
	return p
}

func TestPreparedProofsHoldAndHaveOnlyTheirTagInCommon(t *testing.T) {
	forAllSchemes(t, 6, func(t *testing.T, f *fixture) {
		r, random := f.first(6), digest.Of("seeds").Stream()
		proofs := [][]byte{f.sign(4, r, input, message)}
		for range 2 {
			proof, err := f.prepare(4, r, random).Sign(input, message)
			expect.NoError(t, err)
			proofs = append(proofs, proof)
		}
		seen := map[string]bool{}
		for i, verdict := range r.VerifyBatch(input, message, proofs) {
			if verdict != (Verdict{Output: f.keys[4].Eval(input)}) {
				t.Errorf("proof %d: got %v", i, verdict)
			}
			for at := 32; at+32 <= len(proofs[i]); at += 32 {
				if seen[string(proofs[i][at:at+32])] {
					t.Errorf("proof %d repeats an earlier one at byte %d", i, at)
				}
				seen[string(proofs[i][at:at+32])] = true
			}
		}
		if _, err := r.Verify(input, nil, proofs[1]); err == nil {
			t.Error("a prepared proof does not bind its message")
		}
	})
}

func TestAPreparedProofIsFinishedOnce(t *testing.T) {
	forAllSchemes(t, 3, func(t *testing.T, f *fixture) {
		p := f.prepare(1, f.first(3), digest.Of("seeds").Stream())
		var finished atomic.Int32
		var callers sync.WaitGroup
		for i := range byte(8) {
			callers.Go(func() {
				if proof, err := p.Sign([]byte{i}, message); err == nil {
					finished.Add(1)
				} else if proof != nil || !errors.Is(err, ErrUsed) {
					t.Errorf("got %x and %v, want only ErrUsed", proof, err)
				}
			})
		}
		if callers.Wait(); finished.Load() != 1 {
			t.Errorf("it made %d proofs", finished.Load())
		}
	})
}

func TestPreparingNeedsTheRingAndRandomness(t *testing.T) {
	forAllSchemes(t, 3, func(t *testing.T, f *fixture) {
		_, err := f.keys[2].(Preparer).Prepare(f.first(2), digest.Of("seeds").Stream())
		expect.Error(t, err, "not in the ring")
		_, err = f.keys[2].(Preparer).Prepare(f.first(3), strings.NewReader("too short"))
		expect.Error(t, err, "randomness for a prepared proof")
	})
}

// This is why no seed may come twice. In a ring of 4 the last response is z = sk·x² - ρ[1]·x - ρ[0], so three proofs
// with the same masks are three points of that parabola.
func TestARepeatedSeedGivesAwayTheKey(t *testing.T) {
	f := newFixture(t, Ristretto(), 4)
	r := f.first(4).(*ring)
	var proofs []*ringProof
	for i := range byte(3) {
		proof, err := f.prepare(2, r, bytes.NewReader(make([]byte, 32))).Sign([]byte{i}, message)
		expect.NoError(t, err)
		proofs = append(proofs, f.parse(newStatement(r, []byte{i}, message), proof).(*ringProof))
	}
	var leading scalar
	for i, p := range proofs {
		q, s := proofs[(i+1)%3], proofs[(i+2)%3]
		leading = leading.Add(p.z.Mul(inverse(p.challenge.Sub(q.challenge).Mul(p.challenge.Sub(s.challenge)))))
	}
	if !leading.Sub(f.secret(2)).IsZero() {
		t.Error("the key does not follow from the proofs")
	}
}
