package ringvrf

import (
	"errors"
	"fmt"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/ristretto"
)

var errInvalid = errors.New("ringvrf: the proof does not hold for this ring, input and message")

// equations are what is left to check of a parsed proof: sums of points that must each be the identity.
type equations interface {
	// addTo adds equation i, times w[i], to c.
	addTo(c *combination, w weights)
}

// weights has room for the proof system with the most equations.
type weights [3]scalar

// A combination is a weighted sum of equations. A point that proofs have in common gets one coefficient,
// and so costs one term however many they are.
type combination struct {
	g, h       scalar
	keys       []scalar
	generators [generatorCount]scalar
	own        ristretto.Sum // the terms of the proofs' own points
}

// A batchEntry is a well-formed proof that awaits its verdict.
type batchEntry struct {
	equations equations
	weights   weights
	verdict   *Verdict
}

func (r *ring) Verify(input, message, proof []byte) (Output, error) {
	return verifyOne(r, input, message, proof)
}

func (r *ring) VerifyBatch(input, message []byte, proofs [][]byte) []Verdict {
	st := newStatement(r, input, message)
	random := st.weights(proofs)
	verdicts := make([]Verdict, len(proofs))
	batch := make([]batchEntry, 0, len(proofs))
	for i, proof := range proofs {
		parsed, err := st.parse(proof)
		if err != nil {
			verdicts[i].Err = fmt.Errorf("ringvrf: malformed proof: %w", err)
			continue
		}
		verdicts[i].Output = outputOf(input, proof[:ristretto.Size])
		batch = append(batch, batchEntry{parsed, random.weights(), &verdicts[i]})
	}
	for _, i := range st.invalid(batch) {
		*batch[i].verdict = Verdict{Err: errInvalid}
	}
	return verdicts
}

func (st *statement) parse(proof []byte) (equations, error) {
	system := st.ring.scheme.proofs
	if want := system.size(st.ring.Len()); len(proof) != want {
		return nil, fmt.Errorf("%d bytes, want %d", len(proof), want)
	}
	return system.parse(st, proof)
}

// invalid returns the indices of the entries whose equations do not hold.
func (st *statement) invalid(batch []batchEntry) []int {
	if len(batch) == 0 {
		return nil
	}
	residue := st.residue(batch)
	if len(batch) > 2 && !residue.IsIdentity() {
		if i, alone := st.loneInvalid(batch, residue); alone {
			return []int{i}
		}
	}
	return halve(batch, residue, st.residue)
}

// loneInvalid finds an invalid entry with one more sum, if it is the only one. Every sum of a halving would pay
// for the ring's keys again.
//
// With the weights of each entry i multiplied by i+1, the residue is i+1 times what it was. If another entry is
// invalid too, its random weights keep the two residues from having such a ratio.
func (st *statement) loneInvalid(batch []batchEntry, residue point) (i int, alone bool) {
	numbered, number := slices.Clone(batch), scalar{}
	for i := range numbered {
		number = number.Add(ristretto.Reduce(1))
		for k, weight := range numbered[i].weights {
			numbered[i].weights[k] = weight.Mul(number)
		}
	}
	rest := st.residue(numbered)
	for i := range batch {
		if rest = rest.Sub(residue); rest.IsIdentity() {
			return i, true
		}
	}
	return 0, false
}

// residue returns the weighted sum of the batch's equations, which is the identity if they all hold.
func (st *statement) residue(batch []batchEntry) point {
	c := combination{keys: make([]scalar, st.ring.Len())}
	for _, entry := range batch {
		entry.equations.addTo(&c, entry.weights)
	}
	sum, g := c.own, ristretto.Base()
	sum.Grow(2 + len(c.keys) + len(c.generators))
	sum.Add(c.g, &g)
	sum.Add(c.h, &st.h)
	for i, coefficient := range c.keys {
		if !coefficient.IsZero() {
			sum.Add(coefficient, &st.ring.keys[i].point)
		}
	}
	for i, coefficient := range c.generators {
		if !coefficient.IsZero() {
			sum.Add(coefficient, &generators()[i])
		}
	}
	return sum.Vartime()
}
