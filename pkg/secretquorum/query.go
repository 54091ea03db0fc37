package secretquorum

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// repliesPerCandidate bounds a query's memory and work. An honest candidate sends one distinct reply.
const repliesPerCandidate = 4

// A Query collects the replies to one query and nonce. It is not safe for concurrent use.
//
// It takes up to 4·Candidates distinct validations, and as many negative replies, and verifies no
// validation twice. Senders are anonymous, so one that fills the first cap with junk before the members
// have replied makes the query fail.
type Query struct {
	system *System
	query  []byte
	nonce  Nonce
	seed   []byte
	ring   ringvrf.Ring // made for the first batch

	negatives   replySet
	validations replySet                  // valid or not
	waiting     [][]byte                  // the validations of the next batch
	claimed     map[ringvrf.Output]bool   // what they claim, none of it verified yet
	verified    map[ringvrf.Output][]byte // one valid validation for each output
}

// A replySet holds distinct replies: the token of a negative one, and the hash of a validation.
type replySet map[digest.Sum]bool

// NewQuery starts to collect replies. The caller sends the query and the nonce to [System.Candidates].
func (s *System) NewQuery(query []byte, nonce Nonce) *Query {
	return &Query{
		system: s, query: bytes.Clone(query), nonce: nonce, seed: s.seedOf(query, nonce),
		negatives: replySet{}, validations: replySet{},
		claimed: map[ringvrf.Output]bool{}, verified: map[ringvrf.Output][]byte{},
	}
}

// Add takes a reply, and keeps no reference to it. It returns an error if the reply is malformed, claims
// an output that is not selected, or is over the cap; the query goes on as if that reply had not come.
// Repeats, and replies after the proof is complete, are ignored.
//
// Validations wait until they could complete the proof, and are then verified in one batch. So nil does
// not mean that a reply is valid.
func (q *Query) Add(reply []byte) error {
	kind, body, err := q.system.decodeReply(reply)
	switch {
	case err != nil:
		return fmt.Errorf("secretquorum: malformed reply: %w", err)
	case q.complete():
		return nil
	case kind == kindNegative:
		_, err := q.remember(q.negatives, digest.Sum(body))
		return err
	default:
		return q.addValidation(body)
	}
}

func (q *Query) addValidation(validation []byte) error {
	output, err := q.system.claim(q.seed, validation)
	if err != nil {
		return fmt.Errorf("secretquorum: malformed reply: %w", err)
	}
	if fresh, err := q.remember(q.validations, digest.Of("reply", validation)); !fresh || q.verified[output] != nil {
		return err
	}
	// It waits even if another claims the same output, since that one may be junk with a copied tag.
	q.waiting = append(q.waiting, bytes.Clone(validation))
	q.claimed[output] = true
	if len(q.verified)+len(q.claimed) == q.system.params.Threshold {
		q.verifyWaiting()
	}
	return nil
}

// remember puts a reply in a set that has room for it, and reports whether it is new.
func (q *Query) remember(set replySet, sum digest.Sum) (fresh bool, err error) {
	if set[sum] {
		return false, nil
	}
	if limit := repliesPerCandidate * q.system.params.Candidates; len(set) == limit {
		return false, fmt.Errorf("secretquorum: reply is over the cap of %d of its kind", limit)
	}
	set[sum] = true
	return true, nil
}

func (q *Query) verifyWaiting() {
	if q.ring == nil {
		q.ring = q.system.ring(q.query)
	}
	for i, verdict := range q.ring.VerifyBatch(q.seed, q.query, q.waiting) {
		if verdict.Err == nil {
			q.verified[verdict.Output] = q.waiting[i]
		}
	}
	q.waiting = nil
	clear(q.claimed)
}

func (q *Query) complete() bool { return len(q.verified) == q.system.params.Threshold }

// Proof returns the proof once it is complete: exactly Threshold verified validations. They are sorted by
// output, since the order of arrival would hint at their senders.
func (q *Query) Proof() (Proof, bool) {
	if !q.complete() {
		return Proof{}, false
	}
	proof := Proof{Nonce: q.nonce}
	ascending := func(a, b ringvrf.Output) int { return bytes.Compare(a[:], b[:]) }
	for _, output := range slices.SortedFunc(maps.Keys(q.verified), ascending) {
		proof.Validations = append(proof.Validations, bytes.Clone(q.verified[output]))
	}
	return proof, true
}

// OutOfReach reports whether the distinct negative replies leave fewer than Threshold candidates.
//
// It is only a hint. Negative replies are anonymous, so anyone who can reach the client can forge them.
// Once more distinct replies have come than there are candidates the forgery is evident, and OutOfReach
// returns false from then on.
func (q *Query) OutOfReach() bool {
	p := q.system.params
	forged := len(q.negatives)+len(q.validations) > p.Candidates
	return !forged && p.Candidates-len(q.negatives) < p.Threshold
}
