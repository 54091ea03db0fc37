package node

import (
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/wire"
)

// A Hash is a SHA-256 value, as a [32]byte. Its method Stream returns a *rand.ChaCha8 that it seeds, and String its
// first bytes in hexadecimal.
type Hash = digest.Sum

// HashOf hashes the parts under a label. No two labels or lists of parts share an input.
func HashOf(label string, parts ...[]byte) Hash { return digest.Of(label, parts...) }

// Signature is one node's Ed25519 signature.
type Signature [64]byte

// Code visits the signature.
func (s *Signature) Code(c *wire.Codec) { c.Fixed(s[:]) }

// Vote is a validator's BLS signature, or the sum of several on one statement.
type Vote [48]byte

// A Verifier knows every node's public keys. It takes ids and signatures from peers as they come. Only the testbed
// implements Verifier and Crypto, and later releases may add methods.
type Verifier interface {
	Verify(signer ID, message Hash, signature Signature) bool
	// VerifyAll reports whether each signer made its signature on the one message. It costs less than Verify for each.
	VerifyAll(signers []ID, message Hash, signatures []Signature) bool
	// VerifyVotes reports whether sum is that of the signers' votes for the statement.
	VerifyVotes(signers Set, statement Hash, sum Vote) bool
}

// Crypto is one node's keys. Every method is deterministic, and the simulator charges the node for it.
type Crypto interface {
	Verifier
	Sign(message Hash) Signature
	// Vote is for validators only.
	Vote(statement Hash) Vote
	// AddVotes reports false if a vote is malformed.
	AddVotes(votes []Vote) (Vote, bool)
	// Secret returns a value that only this node can compute, and is a machine's source of randomness. Unlike a
	// stream, it depends on neither the order of events nor a restart.
	Secret(context Hash) Hash
}
