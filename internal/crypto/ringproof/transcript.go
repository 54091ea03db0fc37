package ringproof

import (
	"crypto/sha3"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/stealthdust/testbed/internal/crypto/bandersnatch"
)

// A transcript is SHAKE128 over labels and items, each followed by its length in four big-endian bytes.
// Points of BLS12-381 go in uncompressed. A copy is a fork.
//
// The prover and the verifier take the same three steps, each of which returns the next challenges.
type transcript struct{ state sha3.SHAKE }

func newTranscript(s *SRS, ring [ringColumns]g1) transcript {
	t := transcript{*sha3.NewSHAKE128()}
	t.item([]byte(bandersnatch.Suite))
	t.labelled("vk", appendRaw(s.appendH(appendRaw(nil, s.powers[0])), ring[:]...))
	return t
}

// afterColumns returns the weights of the constraints.
func (t *transcript) afterColumns(blinded point, p *Proof) (weights [constraintCount]scalar) {
	t.labelled("instance", appendScalars(nil, blinded.X, blinded.Y))
	t.labelled("committed_cols", appendRaw(nil, p.columns[:]...))
	for i := range weights {
		weights[i] = t.challenge("constraints_aggregation")
	}
	return weights
}

// afterQuotient returns ζ, where the columns are opened.
func (t *transcript) afterQuotient(p *Proof) scalar {
	t.labelled("quotient", appendRaw(nil, p.quotient))
	return t.challenge("evaluation_point")
}

// afterValues returns the weights with which the columns and the quotient are opened as one.
func (t *transcript) afterValues(p *Proof) (weights [columns + 1]scalar) {
	t.labelled("register_evaluations", appendScalars(nil, p.values[:]...))
	t.labelled("shifted_linearization_evaluation", appendScalars(nil, p.next))
	for i := range weights {
		weights[i] = t.challenge("kzg_aggregation")
	}
	return weights
}

func (t *transcript) labelled(label string, item []byte) {
	t.item([]byte(label))
	t.item(item)
}

func (t *transcript) item(b []byte) {
	t.write(b)
	t.end(len(b))
}

func (t *transcript) end(length int) { t.write(binary.BigEndian.AppendUint32(nil, uint32(length))) }

func (t *transcript) write(b []byte) { _, _ = t.state.Write(b) } // It never fails.

func (t *transcript) challenge(label string) scalar {
	const word = "challenge"
	t.item([]byte(label))
	t.write([]byte(word))
	fork := t.state
	t.end(len(word))
	return randomScalar(&fork)
}

// randomScalar returns a uniform scalar.
func randomScalar(random io.Reader) scalar { return readScalar(random, 48) }

// readScalar reduces so many big-endian bytes from a source that never fails.
func readScalar(random io.Reader, size int) (s scalar) {
	b := make([]byte, size)
	if _, err := io.ReadFull(random, b); err != nil {
		panic(fmt.Sprintf("ringproof: no randomness: %v", err))
	}
	return *s.SetBytes(b)
}
