package ledger

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/wire"
)

// Signature is one node's signature.
type Signature [64]byte

// Code visits the signature.
func (s *Signature) Code(c *wire.Codec) { c.Fixed(s[:]) }

// Vote is a validator's signature on a new fund, or the sum of several.
type Vote [48]byte

// Crypto is one node's keys and its knowledge of everyone else's. Every method is deterministic, and
// takes ids and signatures from peers as they come.
type Crypto interface {
	Sign(message digest.Sum) Signature
	Verify(signer node.ID, message digest.Sum, signature Signature) bool
	// VerifyAll reports whether each signer made its signature on the one message.
	VerifyAll(signers []node.ID, message digest.Sum, signatures []Signature) bool

	Vote(statement digest.Sum) Vote
	// AddVotes reports false if a vote is malformed.
	AddVotes(votes []Vote) (Vote, bool)
	VerifyVotes(signers node.Set, statement digest.Sum, sum Vote) bool

	// Secret returns a value that only this node can compute. Nonces come from here and not from a
	// stream, so they depend on neither the order of events nor a restart.
	Secret(context digest.Sum) digest.Sum
}
