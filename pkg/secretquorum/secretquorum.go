// Package secretquorum lets a client have any byte string validated by a small random quorum whose members
// stay secret, and prove that to anyone. It follows the Secret Quorums paper of Perion, Tucci-Piergiovanni
// and Bazzi.
//
// A query fixes V_m public candidates among the n validators. The query and the client's nonce fix a seed,
// on which each candidate evaluates its ring VRF. The output selects it with probability k'/V_m, where
// k' = m/(1-eta), and no one else can tell whether it did. A selected candidate that accepts the query
// validates it with a proof in the ring of the candidates. T validations with distinct outputs are a [Proof].
//
//	client                                      each candidate
//	q = system.NewQuery(query, nonce)
//	send query and nonce to system.Candidates  -->
//	                                           <--  validator.Answer(query, nonce, memo, accept)
//	q.Add(reply), until q.Proof() succeeds
//
//	anyone: system.Verify(query, proof)
//
// The package does no I/O. Every reply has the same size, but the rest of secrecy is the caller's: replies
// must be encrypted, reach the client anonymously, and leave after a fixed wait, since only members spend
// time on signing. A client can try many queries and nonces, and corrupt validators can tell it which ones
// select them, so the parameters must make T corrupt members unlikely even then.
package secretquorum

import (
	"bytes"
	"fmt"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A Nonce is the client's share of the seed. It should be unpredictable until the query is sent.
type Nonce [32]byte

// A Proof shows that a quorum validated a query.
type Proof struct {
	Nonce       Nonce
	Validations [][]byte // ring VRF proofs
}

// A System is a set of validators with the parameters that they all use. It is immutable, caches nothing,
// and is safe for concurrent use.
type System struct {
	scheme         ringvrf.Scheme
	publicKeys     [][]byte
	keys           ringvrf.KeySet
	params         Params
	validationSize int
	sample         func(seed digest.Sum, k, n int) []int
	// domain is empty, or ends the labels of the hashes that draw a quorum.
	domain string
}

// New returns the system in which validator i has publicKeys[i].
func New(scheme ringvrf.Scheme, publicKeys [][]byte, p Params) (*System, error) {
	if err := p.Check(len(publicKeys)); err != nil {
		return nil, fmt.Errorf("secretquorum: %w", err)
	}
	keys, err := scheme.NewKeySet(publicKeys)
	if err != nil {
		return nil, fmt.Errorf("secretquorum: %w", err)
	}
	s := &System{scheme, cloneAll(publicKeys), keys, p, scheme.ProofSize(p.Candidates), digest.Sample, ""}
	if sampler, ok := scheme.(digest.Sampler); ok { // Only this module's simulator can make one.
		s.sample = sampler.Sample
	}
	if s.validationSize < tokenSize {
		return nil, fmt.Errorf("secretquorum: proofs of %d bytes are shorter than a refusal's %d", s.validationSize, tokenSize)
	}
	if _, err := keys.Ring(s.Candidates(nil)); err != nil {
		return nil, fmt.Errorf("secretquorum: no ring of %d candidates: %w", p.Candidates, err)
	}
	return s, nil
}

// In returns the system with the same keys whose quorums are independent of those of any other domain, even for the same
// query and nonce. A proof holds only in its own domain.
func (s *System) In(domain string) *System {
	separate := *s
	separate.domain += fmt.Sprintf("/%q", domain)
	return &separate
}

// Candidates returns the indices of the validators that a query goes to, in ascending order.
func (s *System) Candidates(query []byte) []int {
	return s.sample(digest.Of("candidates"+s.domain, query), s.params.Candidates, len(s.publicKeys))
}

// Verify returns nil if the proof has from Threshold to Candidates validations of the query, all valid and
// selected, with distinct outputs. It checks them in one batch, after all that is cheap to check.
func (s *System) Verify(query []byte, proof Proof) error {
	if n := len(proof.Validations); n < s.params.Threshold || n > s.params.Candidates {
		return fmt.Errorf("secretquorum: proof has %d validations, want %d to %d", n, s.params.Threshold, s.params.Candidates)
	}
	seed := s.seedOf(query, proof.Nonce)
	seen := make(map[ringvrf.Output]int, len(proof.Validations))
	for i, validation := range proof.Validations {
		output, err := s.claim(seed, validation)
		if err != nil {
			return fmt.Errorf("secretquorum: validation %d: %w", i, err)
		}
		if first, repeated := seen[output]; repeated {
			return fmt.Errorf("secretquorum: validations %d and %d have the same output", first, i)
		}
		seen[output] = i
	}
	for i, verdict := range s.ring(query).VerifyBatch(seed, query, proof.Validations) {
		if verdict.Err != nil {
			return fmt.Errorf("secretquorum: validation %d: %w", i, verdict.Err)
		}
	}
	return nil
}

// claim returns the output that an unverified validation claims, if that output is selected.
func (s *System) claim(seed, validation []byte) (ringvrf.Output, error) {
	output, err := s.scheme.Claim(seed, validation)
	if err != nil {
		return ringvrf.Output{}, err
	}
	if !s.params.selects(output) {
		return ringvrf.Output{}, errNotSelected
	}
	return output, nil
}

func (s *System) ring(query []byte) ringvrf.Ring {
	ring, err := s.keys.Ring(s.Candidates(query))
	if err != nil {
		panic(fmt.Sprintf("secretquorum: scheme %s refused a ring of a size that it accepted before: %v", s.scheme.Name(), err))
	}
	return ring
}

// seedOf returns the input of the ring VRF.
func (s *System) seedOf(query []byte, nonce Nonce) []byte {
	seed := digest.Of("seed"+s.domain, query, nonce[:])
	return seed[:]
}

func cloneAll(list [][]byte) [][]byte {
	clones := make([][]byte, len(list))
	for i, b := range list {
		clones[i] = bytes.Clone(b)
	}
	return clones
}
