package sim

import (
	"github.com/stealthdust/testbed/internal/host/intern"
	"github.com/stealthdust/testbed/pkg/node"
)

type aggregate struct {
	signers   string
	statement node.Hash
	sum       node.Vote
}

type signed struct {
	signer    node.ID
	message   node.Hash
	signature node.Signature
}

// verdicts holds those of the latest checks. The zero value is empty.
type verdicts struct {
	aggregates intern.Memo[aggregate, bool]
	signatures intern.Memo[signed, bool]
}

// sharedVerdicts lets the simulated nodes check a signature or an aggregate once between them. Each is still charged
// for its own check, and the auditor makes its own.
type sharedVerdicts struct {
	node.Crypto
	*verdicts
}

func (s sharedVerdicts) Verify(signer node.ID, message node.Hash, signature node.Signature) bool {
	return s.signatures.Of(signed{signer, message, signature}, func() bool { return s.Crypto.Verify(signer, message, signature) })
}

func (s sharedVerdicts) VerifyVotes(signers node.Set, statement node.Hash, sum node.Vote) bool {
	return s.aggregates.Of(aggregate{string(signers), statement, sum}, func() bool { return s.Crypto.VerifyVotes(signers, statement, sum) })
}
