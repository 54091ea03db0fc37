package secretquorum

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A Validator answers queries. It is immutable: what it must remember is in the caller's [Memo].
type Validator struct {
	system   *System
	index    int
	key      ringvrf.PrivateKey
	tokenKey ringvrf.Output // the output for an input that is never a seed, and so never leaves the validator
	defences Defences
}

// Defences keep the time that a validator works from showing whether it is a member.
type Defences struct {
	// Decoys has a candidate that does not validate a query make a proof all the same, and throw it away.
	Decoys bool
	// Budget, unless it is nil, is how many more proofs the validator may make. Each lowers it, and the caller raises it,
	// but not during an Answer. With none left the validator refuses, and if the query is new it does so for good.
	Budget *int
}

// With returns the same validator with other defences. A new one has none.
func (v *Validator) With(defences Defences) *Validator {
	defended := *v
	defended.defences = defences
	return &defended
}

// A Memo is what a validator remembers of one query. The zero value means that it has not been asked.
//
// The caller keeps one for each query that it admits. To stay honest across a restart, it stores the Memo
// before the reply leaves. Signed is as secret as the quorum.
type Memo struct {
	Asked  bool
	Nonce  Nonce // the first that came with the query
	Signed bool
}

// NewValidator returns the validator at an index, whose private key must be given.
func (s *System) NewValidator(index int, key ringvrf.PrivateKey) (*Validator, error) {
	if index < 0 || index >= len(s.publicKeys) {
		return nil, fmt.Errorf("secretquorum: no validator %d among %d", index, len(s.publicKeys))
	}
	if key == nil || !bytes.Equal(key.Public(), s.publicKeys[index]) {
		return nil, fmt.Errorf("secretquorum: the key is not that of validator %d", index)
	}
	input := digest.Of("token-key")
	return &Validator{system: s, index: index, key: key, tokenKey: key.Eval(input[:])}, nil
}

// IsCandidate reports whether the validator is among the query's candidates.
func (v *Validator) IsCandidate(query []byte) bool {
	if v.system.params.Candidates == len(v.system.publicKeys) {
		return true
	}
	_, found := slices.BinarySearch(v.system.Candidates(query), v.index)
	return found
}

// Answer returns the reply to a query, given the query's memo.
//
// A candidate decides at the first nonce, and writes that in the memo: it validates the query if it is
// selected and accept, which is called only then, returns true. The same nonce gets the same bytes again,
// at the cost of signing again. Any other nonce is refused, or a client could ask until every candidate had
// been selected. A validator that is not a candidate refuses, and leaves the memo alone.
func (v *Validator) Answer(query []byte, nonce Nonce, memo *Memo, accept func() bool) []byte {
	return v.answer(make([]byte, 0, usualReplyBytes), query, nonce, memo, accept)
}

// usualReplyBytes is room for a reply in a ring of 100,000. Answer is inlined, so that the buffer
// stays on the stack of a caller that does not keep it.
const usualReplyBytes = 1600

func (v *Validator) answer(buffer, query []byte, nonce Nonce, memo *Memo, accept func() bool) []byte {
	budget := v.defences.Budget
	mayProve := budget == nil || *budget > 0
	if !memo.Asked && v.IsCandidate(query) {
		selected := v.system.params.selects(v.key.Eval(v.system.seedOf(query, nonce)))
		*memo = Memo{Asked: true, Nonce: nonce, Signed: selected && mayProve && accept()}
	}
	if proves := memo.Signed || memo.Asked && v.defences.Decoys; !proves || !mayProve || memo.Nonce != nonce {
		return v.refuse(buffer, query, nonce)
	}
	if budget != nil {
		*budget--
	}
	validation, err := v.key.Sign(v.system.ring(query), v.system.seedOf(query, nonce), query)
	if err != nil {
		panic(fmt.Sprintf("secretquorum: validator %d cannot sign; is the memo of another query? %v", v.index, err))
	}
	if !memo.Signed {
		return v.refuse(buffer, query, nonce)
	}
	return v.system.encodeReply(buffer, kindValidation, validation)
}

// Refuse returns the reply to a query that the application does not admit. These are the very bytes that
// the validator sends when it is not selected.
//
// They carry a token by which the client counts repeats once. It is pseudorandom, so it tells nothing of
// the sender, of its output for the seed, or of its tokens for other queries and nonces.
func (v *Validator) Refuse(query []byte, nonce Nonce) []byte { return v.refuse(nil, query, nonce) }

func (v *Validator) refuse(buffer, query []byte, nonce Nonce) []byte {
	token := digest.Of("token", v.tokenKey[:], query, nonce[:])
	return v.system.encodeReply(buffer, kindNegative, token[:])
}
