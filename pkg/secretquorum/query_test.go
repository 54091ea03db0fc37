package secretquorum

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func add(t rapid.TB, q *Query, replies ...[]byte) {
	t.Helper()
	for i, reply := range replies {
		if err := q.Add(reply); err != nil {
			t.Fatalf("adding reply %d: %v", i, err)
		}
	}
}

func (f *fixture) wantProof(q *Query) Proof {
	f.t.Helper()
	proof, ok := q.Proof()
	if !ok || len(proof.Validations) != f.params.Threshold {
		f.t.Fatalf("complete = %v with %d validations, want %d", ok, len(proof.Validations), f.params.Threshold)
	}
	if err := f.Verify(query, proof); err != nil {
		f.t.Fatalf("verifying the query's own proof: %v", err)
	}
	return proof
}

func (f *fixture) forgedNegative(n int) []byte {
	token := digest.Of("forged", digest.Uint(uint64(n)))
	return f.encodeReply(nil, kindNegative, token[:])
}

func TestHonestRepliesCostOneBatch(t *testing.T) {
	f, spy := newSpyFixture(t)
	r, q := f.round(), f.NewQuery(query, nonce)
	add(t, q, slices.Concat(r.validations[:3], r.negatives, r.validations[:3])...)
	if _, ok := q.Proof(); ok || len(spy.batches) > 0 {
		t.Fatalf("below the threshold: complete = %v after %d batches", ok, len(spy.batches))
	}
	add(t, q, r.validations...)
	if len(spy.batches) != 1 || len(spy.batches[0]) != small.Threshold {
		t.Fatalf("%d batches, want one of %d", len(spy.batches), small.Threshold)
	}
	f.wantProof(q)
}

func TestProofDependsOnNeitherOrderNorBuffers(t *testing.T) {
	f, _ := newSpyFixture(t)
	replies := f.round().validations[:small.Threshold]
	forward, backward := f.NewQuery(query, nonce), f.NewQuery(query, nonce)
	add(t, forward, replies...)
	for _, reply := range slices.Backward(replies) {
		buffer := bytes.Clone(reply)
		add(t, backward, buffer)
		clear(buffer)
	}
	clear(f.wantProof(backward).Validations[0])
	if !reflect.DeepEqual(f.wantProof(forward), f.wantProof(backward)) {
		t.Error("the same replies in another order gave another proof")
	}
}

func TestOneSignerCountsOnce(t *testing.T) {
	f, spy := newSpyFixture(t)
	r, q := f.round(), f.NewQuery(query, nonce)
	for n := range byte(10) {
		add(t, q, twin(r.validations[0], n))
	}
	add(t, q, r.validations[1], r.validations[2], junk(r.validations[3], 0), twin(r.validations[0], 10))
	if _, ok := q.Proof(); ok {
		t.Fatal("three signers completed a proof of four")
	}
	if len(spy.batches) != 1 {
		t.Fatalf("%d batches, want 1: a proof of an output that already counts needs none", len(spy.batches))
	}
	add(t, q, r.validations[3])
	f.wantProof(q)
}

// Whatever the mix, the proof is there exactly when Threshold members' valid replies have come.
func TestJunkNeitherDisplacesNorRepeatsWork(t *testing.T) {
	f, spy := newSpyFixture(t)
	r := f.round()
	rapid.Check(t, func(t *rapid.T) {
		spy.batches = nil
		q, arrived := f.NewQuery(query, nonce), map[int]bool{}
		for range rapid.IntRange(0, 30).Draw(t, "replies") {
			member := rapid.IntRange(0, len(r.members)-1).Draw(t, "member")
			reply := twin(r.validations[member], rapid.ByteMax(2).Draw(t, "form"))
			if rapid.Bool().Draw(t, "junk") {
				reply = junk(reply, reply[len(reply)-1])
			} else {
				arrived[member] = true
			}
			add(t, q, reply)
			if _, ok := q.Proof(); ok != (len(arrived) >= small.Threshold) {
				t.Fatalf("complete = %v with %d members", ok, len(arrived))
			}
		}
		verified := map[string]bool{}
		for _, validation := range slices.Concat(spy.batches...) {
			if verified[string(validation)] {
				t.Fatal("a validation was verified twice")
			}
			verified[string(validation)] = true
		}
		if proof, ok := q.Proof(); ok {
			if err := f.Verify(query, proof); err != nil {
				t.Fatalf("verifying the query's own proof: %v", err)
			}
		}
	})
}

func TestFloodOfJunkIsCapped(t *testing.T) {
	f, spy := newSpyFixture(t)
	r, q, limit := f.round(), f.NewQuery(query, nonce), 4*small.Candidates
	for n := range 250 {
		err := q.Add(junk(r.validations[n%small.Threshold], byte(n)))
		if n >= limit {
			expect.Error(t, err, "over the cap of 64")
		} else if err != nil {
			t.Fatalf("junk %d is under the cap: %v", n, err)
		}
	}
	add(t, q, junk(r.validations[0], 0)) // A repeat is no error, even now.
	if verified := len(slices.Concat(spy.batches...)); verified != limit || len(q.validations) != limit {
		t.Errorf("verified %d and remembered %d, want %d", verified, len(q.validations), limit)
	}
}

func TestFloodOfNegativesLeavesRoomForValidations(t *testing.T) {
	f, _ := newSpyFixture(t)
	q, limit := f.NewQuery(query, nonce), 4*small.Candidates
	for n := range limit {
		add(t, q, f.forgedNegative(n))
	}
	expect.Error(t, q.Add(f.forgedNegative(limit)), "over the cap of 64")
	add(t, q, f.round().validations...)
	f.wantProof(q)
}

func TestMalformedRepliesLeaveNoTrace(t *testing.T) {
	f, _ := newSpyFixture(t)
	r, q := f.round(), f.NewQuery(query, nonce)
	for cause, reply := range map[string][]byte{
		"0 bytes":                    nil,
		"481 bytes, want 482":        r.validations[0][1:],
		"483 bytes, want 482":        append(bytes.Clone(r.negatives[0]), 0),
		"unknown kind 2":             f.encodeReply(nil, 2, nil),
		"the padding is not zero":    twin(r.negatives[0], 1),
		"its output is not selected": f.encodeReply(nil, kindValidation, f.sign(r.others[0], query)),
	} {
		expect.Error(t, q.Add(reply), cause)
	}
	if !reflect.DeepEqual(q, f.NewQuery(query, nonce)) {
		t.Error("a malformed reply changed the query")
	}
}

func TestEachReplyHasOneEncoding(t *testing.T) {
	f, _ := newSpyFixture(t)
	rapid.Check(t, func(t *rapid.T) {
		kind := rapid.ByteMax(2).Draw(t, "kind")
		body := rapid.SliceOfN(rapid.Byte(), tokenSize-2, tokenSize+4).Draw(t, "body")
		reply := f.encodeReply(nil, kind, body)
		valid := kind == kindValidation || kind == kindNegative && len(bytes.TrimRight(body, "\x00")) <= tokenSize
		gotKind, gotBody, err := f.decodeReply(reply)
		if (err == nil) != valid || valid && !bytes.Equal(f.encodeReply(nil, gotKind, gotBody), reply) {
			t.Fatalf("%x decodes as kind %d, body %x, error %v", reply, gotKind, gotBody, err)
		}
	})
}

func TestOutOfReach(t *testing.T) {
	f, _ := newSpyFixture(t)
	r := f.round()
	for name, extra := range map[string][]byte{"negative": f.forgedNegative(0), "validation": r.validations[0]} {
		q := f.NewQuery(query, nonce)
		for n, i := range f.Candidates(query) {
			refusal := f.validators[i].Refuse(query, nonce)
			add(t, q, refusal, refusal)
			if left := small.Candidates - (n + 1); q.OutOfReach() != (left < small.Threshold) {
				t.Fatalf("OutOfReach is %v with %d candidates left", q.OutOfReach(), left)
			}
		}
		if add(t, q, extra); q.OutOfReach() {
			t.Errorf("still out of reach after one %s more than there are candidates", name)
		}
	}
}
