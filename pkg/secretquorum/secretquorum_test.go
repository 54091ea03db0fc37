package secretquorum

import (
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func TestHonestRoundGivesTheDocumentedProof(t *testing.T) {
	for _, scheme := range []ringvrf.Scheme{ringvrf.Ristretto(), ringvrf.Plain()} {
		t.Run(scheme.Name(), func(t *testing.T) {
			f := newFixture(t, scheme, smallValidators, small)
			r, q := f.round(), f.NewQuery(query, nonce)
			add(t, q, slices.Concat(r.negatives, r.validations)...)
			proof := f.wantProof(q)

			ring, err := f.keys.Ring(digest.Sample(digest.Of("candidates", query), small.Candidates, smallValidators))
			if err != nil {
				t.Fatalf("making the ring: %v", err)
			}
			seed := digest.Of("seed", query, proof.Nonce[:])
			for i, validation := range proof.Validations {
				if output, err := ring.Verify(seed[:], query, validation); err != nil || output[0] >= 0x80 {
					t.Errorf("validation %d: output %x, error %v, want one in the lower half", i, output, err)
				}
			}
		})
	}
}

func TestSystemOfOne(t *testing.T) {
	f := newFixture(t, ringvrf.Ristretto(), 1, Params{Quorum: 1, Candidates: 1, Threshold: 1})
	q := f.NewQuery(query, nonce)
	add(t, q, f.validators[0].Answer(query, nonce, new(Memo), yes))
	f.wantProof(q)
}

func TestVerify(t *testing.T) {
	f, spy := newSpyFixture(t)
	r := f.round()
	var all [][]byte
	for _, member := range r.members {
		all = append(all, f.sign(member, query))
	}
	if err := f.Verify(query, Proof{nonce, all}); err != nil || len(spy.batches) != 1 {
		t.Fatalf("more than the threshold: error %v after %d batches", err, len(spy.batches))
	}
	expect.Error(t, f.Verify([]byte("other"), Proof{nonce, all}), "validation")
	expect.Error(t, f.Verify(query, Proof{Nonce{2}, all}), "validation")

	unselected := f.sign(r.others[0], query)
	if got := f.ring(query).VerifyBatch(seedOf(query, nonce), query, [][]byte{unselected}); got[0].Err != nil {
		t.Fatalf("the unselected candidate's ring proof is not valid: %v", got[0].Err)
	}
	with := func(n int, last []byte) [][]byte { return append(slices.Clone(all[:n]), last) }
	for _, test := range []struct {
		validations [][]byte
		cause       string
		batches     int
	}{
		{nil, "has 0 validations", 0},
		{all[:3], "has 3 validations, want 4 to 16", 0},
		{slices.Repeat(all[:1], 17), "has 17 validations", 0},
		{with(3, all[1]), "validations 1 and 3 have the same output", 0},
		{with(3, twin(all[1], 1)), "validations 1 and 3 have the same output", 0},
		{with(3, unselected), "validation 3: its output is not selected", 0},
		{with(3, nil), "validation 3: ringvrf: proof has 0 bytes", 0},
		{with(3, f.sign(r.members[3], []byte("other"))), "validation 3: ringvrf: the proof does not hold", 1},
		{with(4, junk(all[4], 0)), "validation 4: ringvrf: the proof does not hold", 1},
	} {
		spy.batches = nil
		expect.Error(t, f.Verify(query, Proof{nonce, test.validations}), test.cause)
		if len(spy.batches) != test.batches {
			t.Errorf("%s: took %d batches, want %d", test.cause, len(spy.batches), test.batches)
		}
	}
}

func TestBadSetupIsAnError(t *testing.T) {
	f := newFixture(t, ringvrf.Ristretto(), smallValidators, small)
	_, err := New(f.scheme, f.publicKeys[:15], small)
	expect.Error(t, err, "candidates is 16")
	_, err = New(f.scheme, append(f.publicKeys, f.publicKeys[2]), small)
	expect.Error(t, err, "key 20 repeats key 2")
	_, err = f.NewValidator(-1, f.private[0])
	expect.Error(t, err, "no validator -1")
	_, err = f.NewValidator(smallValidators, f.private[0])
	expect.Error(t, err, "no validator 20")
	_, err = f.NewValidator(1, f.private[0])
	expect.Error(t, err, "not that of validator 1")
	_, err = f.NewValidator(1, nil)
	expect.Error(t, err, "not that of validator 1")
}

func TestAReplyInTheLargestRingFitsTheBufferOfAnswer(t *testing.T) {
	if s := (System{validationSize: ringvrf.Ristretto().ProofSize(100_000)}); s.ReplySize() > usualReplyBytes {
		t.Errorf("a reply has %d bytes, and the buffer %d", s.ReplySize(), usualReplyBytes)
	}
}
