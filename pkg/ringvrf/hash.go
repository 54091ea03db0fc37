package ringvrf

import (
	"crypto/sha512"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

// Domain separation tags for hashing to the group.
const (
	inputLabel     = "stealthdust/v1/ringvrf/input"
	generatorLabel = "stealthdust/v1/ringvrf/generator"
)

// weightSize is the length in bytes of a weight. A false equation survives a batch with odds of 2^-128.
const weightSize = 16

func inputPoint(input []byte) point { return ristretto.HashToPoint(inputLabel, input) }

func outputOf(input, tag []byte) Output { return Output(digest.Of("ringvrf/output", input, tag)) }

// A statement is what prover and verifier both know before the proof.
type statement struct {
	ring   *ring
	h      point      // the input, hashed to the group
	digest digest.Sum // of the scheme, the ring, the input and the message
}

func newStatement(r *ring, input, message []byte) *statement {
	sum := digest.Of("ringvrf/statement", []byte(r.scheme.name), r.digest[:], input, message)
	return &statement{ring: r, h: inputPoint(input), digest: sum}
}

// challenge binds the statement, the proof system's own parameters, and every point of the proof. The
// tag must be among them, or a signer could solve for a new tag after seeing the challenge.
func (st *statement) challenge(parameters, points []byte) scalar {
	return newStream(digest.Of("ringvrf/challenge", st.digest[:], parameters, points)).scalar()
}

// masks returns the prover's randomness. It depends on all that the challenge does, since the same masks
// under two challenges give away the witness.
func (st *statement) masks(secret scalar) *stream {
	return newStream(digest.Of("ringvrf/masks", st.digest[:], secret.Bytes()))
}

// preparedMasks returns the prover's randomness before there is a statement. Only the seed sets two proofs in a ring apart.
func (r *ring) preparedMasks(secret scalar, seed [32]byte) *stream {
	return newStream(digest.Of("ringvrf/prepared masks", r.digest[:], secret.Bytes(), seed[:]))
}

// weights returns the verifier's randomness. It depends on every byte of the batch, so errors cannot be
// chosen to cancel.
func (st *statement) weights(proofs [][]byte) *stream {
	sum := st.digest
	for _, proof := range proofs {
		sum = digest.Of("ringvrf/weights", sum[:], proof)
	}
	return newStream(sum)
}

// A stream expands a seed into the blocks SHA-512(seed, 0), SHA-512(seed, 1) and so on.
type stream struct {
	seed   digest.Sum
	blocks uint64
}

func newStream(seed digest.Sum) *stream { return &stream{seed: seed} }

func (s *stream) block() [sha512.Size]byte {
	block := sha512.Sum512(append(s.seed[:], digest.Uint(s.blocks)...))
	s.blocks++
	return block
}

// scalar returns a uniform scalar.
func (s *stream) scalar() scalar {
	block := s.block()
	return ristretto.Reduce(block[:]...)
}

// weights returns a weight for each equation of one proof.
func (s *stream) weights() (w weights) {
	block := s.block()
	for i := range w {
		w[i] = ristretto.Reduce(block[i*weightSize:][:weightSize]...)
	}
	return w
}
