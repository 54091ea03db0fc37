package sim

import "github.com/stealthdust/testbed/pkg/node"

// keptVerdicts bounds the memory of verdicts. All validators meet a signature at about one time, so few are enough.
const keptVerdicts = 4096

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
	aggregates map[aggregate]bool
	signatures map[signed]bool
}

// sharedVerdicts lets the simulated nodes check a signature or an aggregate once between them. Each is still charged
// for its own check, and the auditor makes its own.
type sharedVerdicts struct {
	node.Crypto
	*verdicts
}

func (s sharedVerdicts) Verify(signer node.ID, message node.Hash, signature node.Signature) bool {
	return remember(&s.signatures, signed{signer, message, signature}, func() bool { return s.Crypto.Verify(signer, message, signature) })
}

func (s sharedVerdicts) VerifyVotes(signers node.Set, statement node.Hash, sum node.Vote) bool {
	return remember(&s.aggregates, aggregate{string(signers), statement, sum}, func() bool { return s.Crypto.VerifyVotes(signers, statement, sum) })
}

func remember[Key aggregate | signed](verdicts *map[Key]bool, key Key, check func() bool) bool {
	valid, known := (*verdicts)[key]
	if !known {
		if *verdicts == nil || len(*verdicts) == keptVerdicts {
			*verdicts = map[Key]bool{}
		}
		valid = check()
		(*verdicts)[key] = valid
	}
	return valid
}
