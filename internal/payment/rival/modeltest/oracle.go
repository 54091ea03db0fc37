package modeltest

import "github.com/stealthdust/testbed/pkg/node"

// An oracle is ideal cryptography. A validator that calls one of the methods that it leaves out panics.
type oracle struct {
	node.Crypto
	// valid reports whether the certificate for a statement is real.
	valid func(statement node.Hash) bool
}

// Verify accepts every signature of a client, since all clients are corrupt.
func (*oracle) Verify(node.ID, node.Hash, node.Signature) bool { return true }

func (o *oracle) VerifyVotes(_ node.Set, statement node.Hash, _ node.Vote) bool {
	return o.valid(statement)
}

// Vote returns the statement itself, so that an answer shows what was signed.
func (*oracle) Vote(statement node.Hash) (vote node.Vote) {
	copy(vote[:], statement[:])
	return vote
}
