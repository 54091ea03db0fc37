package ringvrf

import (
	"fmt"
	"io"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/bandersnatch"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ringproof"
)

type bandersnatchRing struct {
	keys []bandersnatchPoint
	ring *ringproof.Ring
}

func (r *bandersnatchRing) Len() int { return len(r.keys) }

func (r *bandersnatchRing) Verify(input, message, proof []byte) (Output, error) {
	return verifyOne(r, input, message, proof)
}

// A bandersnatchBatch holds the well-formed proofs that are not refused so far.
type bandersnatchBatch struct {
	ring      *ringproof.Ring
	statement *bandersnatch.Statement
	random    io.Reader // depends on every byte of the batch, so errors cannot be chosen to cancel

	pedersen []bandersnatch.Claim
	claims   []*ringproof.Claim
	verdicts []*Verdict
}

func (r *bandersnatchRing) VerifyBatch(input, message []byte, proofs [][]byte) []Verdict {
	all := append([][]byte{r.ring.Commitment(), input, message}, proofs...)
	b := &bandersnatchBatch{
		ring: r.ring, statement: bandersnatch.NewStatement(input, message), random: digest.Of("ringvrf/batch", all...).Stream(),
	}
	verdicts := make([]Verdict, len(proofs))
	for i, proof := range proofs {
		if err := b.add(proof, &verdicts[i]); err != nil {
			verdicts[i].Err = fmt.Errorf("ringvrf: malformed proof: %w", err)
		}
	}
	// The cheaper half comes first, and what it refuses never reaches a pairing.
	b.refuse(falseClaims(b.pedersen, b.statement.Residue))
	b.refuse(falseClaims(b.claims, b.ring.Residue))
	return verdicts
}

func (b *bandersnatchBatch) add(proof []byte, verdict *Verdict) error {
	if len(proof) != bandersnatchProofSize {
		return fmt.Errorf("%d bytes, want %d", len(proof), bandersnatchProofSize)
	}
	pedersen, err := b.statement.Parse((*[bandersnatch.ProofSize]byte)(proof))
	if err != nil {
		return err
	}
	membership, err := ringproof.Decode((*[ringproof.ProofSize]byte)(proof[bandersnatch.ProofSize:]))
	if err != nil {
		return err
	}
	verdict.Output = bandersnatch.OutputOf(proof[:bandersnatch.Size])
	b.pedersen = append(b.pedersen, pedersen.Claim(b.random))
	b.claims = append(b.claims, b.ring.Claim(membership, pedersen.Blinded, b.random))
	b.verdicts = append(b.verdicts, verdict)
	return nil
}

// refuse takes the proofs at these ascending indices out of the batch.
func (b *bandersnatchBatch) refuse(indices []int) {
	for _, i := range slices.Backward(indices) {
		*b.verdicts[i] = Verdict{Err: errInvalid}
		b.pedersen, b.claims, b.verdicts = slices.Delete(b.pedersen, i, i+1), slices.Delete(b.claims, i, i+1), slices.Delete(b.verdicts, i, i+1)
	}
}

// falseClaims returns the indices of those that do not hold, in ascending order.
func falseClaims[Claim comparable, R residue[R]](claims []Claim, residueOf func([]Claim) R) []int {
	if len(claims) == 0 {
		return nil
	}
	return halve(claims, residueOf(claims), residueOf)
}
