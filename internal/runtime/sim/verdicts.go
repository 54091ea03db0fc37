package sim

import "github.com/stealthdust/testbed/pkg/node"

// keptVerdicts bounds the memory of verdicts. All validators meet a certificate at about one time, so few are enough.
const keptVerdicts = 4096

type aggregate struct {
	signers   string
	statement node.Hash
	sum       node.Vote
}

// sharedVerdicts lets the simulated nodes compute the pairings of an aggregate once between them. Each is still charged
// for its own check, and the auditor makes its own.
type sharedVerdicts struct {
	node.Crypto
	verdicts map[aggregate]bool
}

func (s sharedVerdicts) VerifyVotes(signers node.Set, statement node.Hash, sum node.Vote) bool {
	key := aggregate{string(signers), statement, sum}
	valid, known := s.verdicts[key]
	if !known {
		if len(s.verdicts) == keptVerdicts {
			clear(s.verdicts)
		}
		valid = s.Crypto.VerifyVotes(signers, statement, sum)
		s.verdicts[key] = valid
	}
	return valid
}
