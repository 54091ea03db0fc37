package sim

import (
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/ideal"
	"github.com/stealthdust/testbed/pkg/node"
)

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
