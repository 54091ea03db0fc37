package ringvrf

import (
	"fmt"
	"io"

	"github.com/stealthdust/testbed/internal/bandersnatch"
	"github.com/stealthdust/testbed/internal/digest"
	"github.com/stealthdust/testbed/internal/ringproof"
)

type bandersnatchRing struct {
	keys []bandersnatchPoint
	ring *ringproof.Ring
}

func (r *bandersnatchRing) Len() int { return len(r.keys) }

func (r *bandersnatchRing) Verify(input, message, proof []byte) (Output, error) {
	verdict := r.VerifyBatch(input, message, [][]byte{proof})[0]
	return verdict.Output, verdict.Err
}

// A bandersnatchBatch holds the well-formed proofs that await their verdicts.
type bandersnatchBatch struct {
	ring      *ringproof.Ring
	statement *bandersnatch.Statement
	random    io.Reader // depends on every byte of the batch, so errors cannot be chosen to cancel

	pedersen []*bandersnatch.Proof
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
	if n := len(b.verdicts); n > 0 && !b.holds(0, n) {
		b.refuseInvalid(0, n)
	}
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
	b.pedersen, b.claims = append(b.pedersen, pedersen), append(b.claims, b.ring.Claim(membership, pedersen.Blinded))
	b.verdicts = append(b.verdicts, verdict)
	return nil
}

func (b *bandersnatchBatch) holds(from, to int) bool {
	return b.statement.Holds(b.pedersen[from:to], b.random) && b.ring.Holds(b.claims[from:to], b.random)
}

// refuseInvalid halves a range that does not hold, until each invalid proof stands alone.
func (b *bandersnatchBatch) refuseInvalid(from, to int) {
	if to-from == 1 {
		*b.verdicts[from] = Verdict{Err: errInvalid}
		return
	}
	middle := (from + to) / 2
	firstHolds := b.holds(from, middle)
	if !firstHolds {
		b.refuseInvalid(from, middle)
	}
	if firstHolds || !b.holds(middle, to) {
		b.refuseInvalid(middle, to)
	}
}
