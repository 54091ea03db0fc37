// Package named makes, collects and checks validations that are ordinary signatures, by validators whom the
// seller knows. The baseline and the classic protocol share it.
package named

import (
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
)

func statement(tx digest.Sum) digest.Sum { return digest.Of("validation", tx[:]) }

// Answer returns a validator's signature on the transaction with the given id, or its refusal.
func Answer(crypto node.Crypto, tx digest.Sum, valid bool) *message.Validation {
	answer := &message.Validation{Tx: tx, Valid: valid}
	if valid {
		answer.Signature = crypto.Sign(statement(tx))
	}
	return answer
}

// A Quorum is the validators that may sign a transaction, and how many of them must.
type Quorum struct {
	Tx        digest.Sum
	Members   []node.ID // ascending
	Threshold int
}

// Verify reports whether proof holds the signatures of enough distinct members, and nothing else.
func (q Quorum) Verify(crypto node.Crypto, proof *ledger.Proof) bool {
	if len(proof.Signers) < q.Threshold || len(proof.Signers) > len(q.Members) || len(proof.Validations) != len(proof.Signers) {
		return false
	}
	used := make([]bool, len(q.Members))
	signatures := make([]node.Signature, len(proof.Signers))
	for i, signer := range proof.Signers {
		at, member := slices.BinarySearch(q.Members, signer)
		if !member || used[at] || len(proof.Validations[i]) != len(node.Signature{}) {
			return false
		}
		used[at], signatures[i] = true, node.Signature(proof.Validations[i])
	}
	return crypto.VerifyAll(proof.Signers, statement(q.Tx), signatures)
}
