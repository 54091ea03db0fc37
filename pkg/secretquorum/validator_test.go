package secretquorum

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func TestValidatorDecidesOnceAtTheFirstNonce(t *testing.T) {
	f := newFixture(t, ringvrf.Ristretto(), smallValidators, small)
	rapid.Check(t, func(t *rapid.T) {
		index := rapid.IntRange(0, smallValidators-1).Draw(t, "validator")
		nonces := rapid.SliceOfN(rapid.ByteMax(3), 1, 6).Draw(t, "nonces") // The zero nonce is one of them.
		accepts := rapid.Bool().Draw(t, "accepts")
		v, first := f.validators[index], Nonce{nonces[0]}
		candidate := slices.Contains(f.Candidates(query), index)
		selected := candidate && f.private[index].Eval(seedOf(query, first))[0] < 0x80

		var memo Memo
		calls, replies := 0, map[byte][]byte{}
		for _, n := range nonces {
			reply := v.Answer(query, Nonce{n}, &memo, func() bool { calls++; return accepts })
			if before, repeated := replies[n]; repeated && !bytes.Equal(reply, before) {
				t.Fatalf("nonce %d got another reply the second time", n)
			}
			replies[n] = reply
			refused := bytes.Equal(reply, v.Refuse(query, Nonce{n}))
			if want := !selected || !accepts || n != nonces[0]; refused != want || len(reply) != f.ReplySize() {
				t.Fatalf("nonce %d: refused = %v in %d bytes, want %v in %d", n, refused, len(reply), want, f.ReplySize())
			}
		}
		if calls > 1 || (calls == 1) != selected {
			t.Fatalf("accept was called %d times with selected = %v", calls, selected)
		}
		var want Memo
		if candidate {
			want = Memo{Asked: true, Nonce: first, Signed: selected && accepts}
		}
		if memo != want || v.IsCandidate(query) != candidate {
			t.Fatalf("memo %+v and IsCandidate %v, want %+v and %v", memo, v.IsCandidate(query), want, candidate)
		}
	})
}

func TestTokensAreDistinctAndAreNotOutputs(t *testing.T) {
	f := newFixture(t, ringvrf.Ristretto(), smallValidators, small)
	seen := map[string]bool{}
	for i, v := range f.validators {
		for _, query := range [][]byte{query, nil} {
			for _, nonce := range []Nonce{nonce, {}} {
				_, token, err := f.decodeReply(v.Refuse(query, nonce))
				if err != nil {
					t.Fatalf("validator %d: decoding a refusal: %v", i, err)
				}
				output := f.private[i].Eval(seedOf(query, nonce))
				if seen[string(token[:8])] || bytes.Contains(token, output[:8]) || bytes.Contains(token, v.tokenKey[:8]) {
					t.Fatalf("validator %d: token %x repeats, or shows a secret", i, token)
				}
				seen[string(token[:8])] = true
			}
		}
	}
}

func TestDefencesChangeTheWorkAndNoReplyThatIsPaidFor(t *testing.T) {
	f := newFixture(t, ringvrf.Ristretto(), smallValidators, small)
	rapid.Check(t, func(t *rapid.T) {
		index, nonce := rapid.IntRange(0, smallValidators-1).Draw(t, "validator"), Nonce{rapid.Byte().Draw(t, "nonce")}
		given, decoys := rapid.IntRange(0, 1).Draw(t, "budget"), rapid.Bool().Draw(t, "decoys")
		v, budget := f.validators[index], given
		var plain, memo Memo
		want, asked := v.Answer(query, nonce, &plain, func() bool { return true }), false
		got := v.With(Defences{Decoys: decoys, Budget: &budget}).Answer(query, nonce, &memo, func() bool { asked = true; return true })
		if given == 0 {
			want, plain.Signed = v.Refuse(query, nonce), false
		}
		proved := given > 0 && (plain.Signed || decoys && v.IsCandidate(query))
		if !bytes.Equal(got, want) || memo != plain || asked != plain.Signed || (budget < given) != proved || budget < 0 {
			t.Fatalf("memo %+v, want %+v; accept was called: %v; the budget went from %d to %d", memo, plain, asked, given, budget)
		}
	})
}
