package sim

import (
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/ideal"
	"github.com/stealthdust/testbed/pkg/node"
)

func TestASharedVerdictHoldsOnlyForTheSameSignature(t *testing.T) {
	shared, message := sharedVerdicts{ideal.NewDirectory(3, 3).Keyring(0), &verdicts{}}, node.Hash{1}
	signature := shared.Sign(message)
	for range 2 {
		if !shared.Verify(0, message, signature) {
			t.Error("a true signature is refused")
		}
		if shared.Verify(1, message, signature) || shared.Verify(0, node.Hash{2}, signature) || shared.Verify(0, message, node.Signature{}) {
			t.Error("a signature of another signer, on another message or with other bytes is accepted")
		}
	}
}

func TestASharedVerdictHoldsOnlyForTheSameAggregate(t *testing.T) {
	directory, statement := ideal.NewDirectory(3, 3), node.Hash{1}
	shared := sharedVerdicts{directory.Keyring(0), &verdicts{}}
	signers, sum := node.NewSet(3, 0), shared.Vote(statement)
	for range 2 {
		if !shared.VerifyVotes(signers, statement, sum) {
			t.Error("a true aggregate is refused")
		}
		if shared.VerifyVotes(node.NewSet(3, 1), statement, sum) || shared.VerifyVotes(signers, node.Hash{2}, sum) || shared.VerifyVotes(signers, statement, node.Vote{}) {
			t.Error("an aggregate with other signers, another statement or another sum is accepted")
		}
	}
}
