package secretquorum

import (
	"bytes"
	"io"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

var (
	query = []byte("query")
	nonce = Nonce{1}
	// small selects half of its candidates, among smallValidators.
	small = Params{Quorum: 6, Candidates: 16, Threshold: 4, Eta: 0.25}
)

const smallValidators = 20

func yes() bool { return true }

type fixture struct {
	*System
	t          *testing.T
	private    []ringvrf.PrivateKey
	validators []*Validator
}

func newFixture(t *testing.T, scheme ringvrf.Scheme, validators int, p Params) *fixture {
	t.Helper()
	f := &fixture{t: t}
	var public [][]byte
	random := digest.Of("test keys").Stream()
	for range validators {
		key, err := scheme.GenerateKey(random)
		if err != nil {
			t.Fatalf("generating a key: %v", err)
		}
		f.private, public = append(f.private, key), append(public, key.Public())
	}
	var err error
	if f.System, err = New(scheme, public, p); err != nil {
		t.Fatalf("making the system: %v", err)
	}
	for i, key := range f.private {
		v, err := f.NewValidator(i, key)
		if err != nil {
			t.Fatalf("making validator %d: %v", i, err)
		}
		f.validators = append(f.validators, v)
	}
	return f
}

// A round is the candidates' honest replies to the query, apart by kind, and who sent them.
type round struct {
	members, others        []int
	validations, negatives [][]byte
}

func (f *fixture) round() round {
	f.t.Helper()
	var r round
	for _, i := range f.Candidates(query) {
		var memo Memo
		if reply := f.validators[i].Answer(query, nonce, &memo, yes); memo.Signed {
			r.members, r.validations = append(r.members, i), append(r.validations, reply)
		} else {
			r.others, r.negatives = append(r.others, i), append(r.negatives, reply)
		}
	}
	if len(r.members) <= f.params.Threshold || len(r.others) == 0 {
		f.t.Fatalf("the tests need a spare member and an unselected candidate, got %v and %v", r.members, r.others)
	}
	return r
}

// sign makes a ring proof for the query's seed, whether or not the signer is selected.
func (f *fixture) sign(signer int, message []byte) []byte {
	f.t.Helper()
	proof, err := f.private[signer].Sign(f.ring(query), seedOf(query, nonce), message)
	if err != nil {
		f.t.Fatalf("signing with key %d: %v", signer, err)
	}
	return proof
}

// A spy is a scheme that records each batch. It ignores a proof's extra last byte, so that one signer has
// many valid proofs, as a dishonest one does in any scheme.
type spy struct {
	ringvrf.Scheme
	batches [][][]byte
}

type spyKey struct{ ringvrf.PrivateKey }

type spySet struct {
	ringvrf.KeySet
	spy *spy
}

type spyRing struct {
	ringvrf.Ring
	spy *spy
}

func newSpyFixture(t *testing.T) (*fixture, *spy) {
	s := &spy{Scheme: ringvrf.Ristretto()}
	return newFixture(t, s, smallValidators, small), s
}

func (s *spy) ProofSize(ringSize int) int { return s.Scheme.ProofSize(ringSize) + 1 }

func (s *spy) GenerateKey(random io.Reader) (ringvrf.PrivateKey, error) {
	key, err := s.Scheme.GenerateKey(random)
	return spyKey{key}, err
}

func (s *spy) NewKeySet(public [][]byte) (ringvrf.KeySet, error) {
	set, err := s.Scheme.NewKeySet(public)
	return spySet{set, s}, err
}

func (k spyKey) Sign(ring ringvrf.Ring, input, message []byte) ([]byte, error) {
	proof, err := k.PrivateKey.Sign(ring.(spyRing).Ring, input, message)
	return append(proof, 0), err
}

func (s spySet) Ring(members []int) (ringvrf.Ring, error) {
	ring, err := s.KeySet.Ring(members)
	return spyRing{ring, s.spy}, err
}

func (r spyRing) VerifyBatch(input, message []byte, proofs [][]byte) []ringvrf.Verdict {
	r.spy.batches = append(r.spy.batches, proofs)
	var trimmed [][]byte
	for _, proof := range proofs {
		trimmed = append(trimmed, proof[:len(proof)-1])
	}
	return r.Ring.VerifyBatch(input, message, trimmed)
}

// twin returns another valid form of a spy's proof or reply.
func twin(valid []byte, n byte) []byte {
	return append(bytes.Clone(valid[:len(valid)-1]), n)
}

// junk returns a spy's proof or reply with the same tag, well formed but invalid.
func junk(valid []byte, n byte) []byte {
	b := twin(valid, n)
	b[len(b)-20] ^= 1
	return b
}

var seedOf = new(System).seedOf
