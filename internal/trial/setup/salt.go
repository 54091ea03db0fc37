package setup

import "github.com/stealthdust/testbed/pkg/node"

// Nodes keep their keys from trial to trial. A protocol that asks the same things in each would thus get the same
// quorums, secrets and signatures in each, and its repeats would only look independent. So all that the keys are
// applied to is first hashed with a salt of the trial's. Payments need none, since the id of every fund covers the seed.

func (s *System) salted() bool { return s.Trial.Params.Workload != "" }

type saltedVerifier struct {
	inner node.Verifier
	salt  node.Hash
}

func (v saltedVerifier) with(message node.Hash) node.Hash {
	return node.HashOf("salted", v.salt[:], message[:])
}

func (v saltedVerifier) Verify(signer node.ID, message node.Hash, signature node.Signature) bool {
	return v.inner.Verify(signer, v.with(message), signature)
}

func (v saltedVerifier) VerifyAll(signers []node.ID, message node.Hash, signatures []node.Signature) bool {
	return v.inner.VerifyAll(signers, v.with(message), signatures)
}

func (v saltedVerifier) VerifyVotes(signers node.Set, statement node.Hash, sum node.Vote) bool {
	return v.inner.VerifyVotes(signers, v.with(statement), sum)
}

type saltedCrypto struct {
	saltedVerifier
	keys node.Crypto
}

func (c saltedCrypto) Sign(message node.Hash) node.Signature        { return c.keys.Sign(c.with(message)) }
func (c saltedCrypto) Vote(statement node.Hash) node.Vote           { return c.keys.Vote(c.with(statement)) }
func (c saltedCrypto) Secret(context node.Hash) node.Hash           { return c.keys.Secret(c.with(context)) }
func (c saltedCrypto) AddVotes(votes []node.Vote) (node.Vote, bool) { return c.keys.AddVotes(votes) }
