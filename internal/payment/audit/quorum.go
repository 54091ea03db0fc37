package audit

import (
	"fmt"
	"slices"
)

// verifyQuorum checks the proof that a quorum validated p, whose transaction has the given id.
func (v *verifier) verifyQuorum(id hash, p Payment) error {
	if len(p.Validations) < v.rules.Threshold {
		return fmt.Errorf("it has %d validations and needs %d", len(p.Validations), v.rules.Threshold)
	}
	if v.ringKeys == nil {
		return v.verifyNamedQuorum(id, p)
	}
	return v.verifySecretQuorum(id, p)
}

func (v *verifier) verifySecretQuorum(id hash, p Payment) error {
	ring, err := v.ringKeys.Ring(v.rules.candidates(id))
	if err != nil {
		return fmt.Errorf("its candidates form no ring: %w", err)
	}
	input := hashOf("seed", id[:], p.Nonce[:])
	seen := make(map[[32]byte]bool)
	for i, proof := range p.Validations {
		output, err := ring.Verify(input[:], id[:], proof)
		switch {
		case err != nil:
			return fmt.Errorf("validation %d is no candidate's proof: %w", i, err)
		case !v.rules.selects(output):
			return fmt.Errorf("validation %d is by a candidate that was not selected", i)
		case seen[output]:
			return fmt.Errorf("validation %d repeats a member", i)
		}
		seen[output] = true
	}
	return nil
}

// verifyNamedQuorum serves the classic protocol too, whose quorum is a sample of all n.
func (v *verifier) verifyNamedQuorum(id hash, p Payment) error {
	if len(p.Signers) != len(p.Validations) {
		return fmt.Errorf("it names %d signers for %d validations", len(p.Signers), len(p.Validations))
	}
	members, seen := v.rules.members(id, p.Nonce), make(map[uint32]bool)
	for i, signer := range p.Signers {
		switch _, member := slices.BinarySearch(members, int(signer)); {
		case !member:
			return fmt.Errorf("validation %d is by node %d, which was not selected", i, signer)
		case seen[signer]:
			return fmt.Errorf("validation %d repeats a member", i)
		case !v.signed(signer, "validation", id, p.Validations[i]):
			return fmt.Errorf("validation %d is not the signature of validator %d", i, signer)
		}
		seen[signer] = true
	}
	return nil
}
