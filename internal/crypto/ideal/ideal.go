// Package ideal is the cryptography of a simulation: what the primitives are assumed to do, at the sizes of
// the real ones and next to no cost.
//
// Nothing here is secret or hard to forge. A signature is a hash of its signer and its message, and it is
// unforgeable only because each node is handed a keyring that signs in its own name alone. Never let these
// bytes leave the process.
package ideal

import (
	"encoding/binary"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Directory knows who exists.
type Directory struct {
	validators, nodes int
	// weight is that of all validators.
	weight uint64
}

// NewDirectory takes the number of validators, and that of all nodes.
func NewDirectory(validators, nodes int) *Directory {
	d := &Directory{validators: validators, nodes: nodes}
	for id := range node.ID(validators) {
		d.weight += weightOf(id)
	}
	return d
}

// Keyring returns the cryptography of one node.
func (d *Directory) Keyring(self node.ID) node.Crypto { return &keyring{Directory: d, self: self} }

func signatureOf(signer node.ID, message digest.Sum) (signature node.Signature) {
	sum := digest.Of("ideal signature", digest.Uint(uint64(signer)), message[:])
	copy(signature[copy(signature[:], sum[:]):], sum[:])
	return signature
}

// A vote is its signer's weight times a hash of the statement, word by word, so that votes add up as BLS
// signatures do.
const wordBytes = 8

func weightOf(id node.ID) uint64 {
	sum := digest.Of("ideal weight", digest.Uint(uint64(id)))
	return binary.BigEndian.Uint64(sum[:]) | 1
}

func voteOf(weight uint64, statement digest.Sum) (vote node.Vote) {
	sum := digest.Of("ideal vote", statement[:])
	for at := 0; at < len(vote); at += wordBytes {
		binary.BigEndian.PutUint64(vote[at:], weight*(binary.BigEndian.Uint64(sum[at%len(sum):])|1))
	}
	return vote
}

type keyring struct {
	*Directory
	self node.ID
}

func (k *keyring) Sign(message digest.Sum) node.Signature { return signatureOf(k.self, message) }

func (k *keyring) Verify(signer node.ID, message digest.Sum, signature node.Signature) bool {
	return int64(signer) < int64(k.nodes) && signature == signatureOf(signer, message)
}

func (k *keyring) VerifyAll(signers []node.ID, message digest.Sum, signatures []node.Signature) bool {
	valid := len(signers) == len(signatures)
	for i := 0; valid && i < len(signers); i++ {
		valid = k.Verify(signers[i], message, signatures[i])
	}
	return valid
}

func (k *keyring) Vote(statement digest.Sum) node.Vote { return voteOf(weightOf(k.self), statement) }

func (*keyring) AddVotes(votes []node.Vote) (sum node.Vote, ok bool) {
	for i := range votes {
		for at := 0; at < len(sum); at += wordBytes {
			binary.BigEndian.PutUint64(sum[at:], binary.BigEndian.Uint64(sum[at:])+binary.BigEndian.Uint64(votes[i][at:]))
		}
	}
	return sum, true
}

func (k *keyring) VerifyVotes(signers node.Set, statement digest.Sum, sum node.Vote) bool {
	if !signers.Fits(k.validators) || signers.Len() == 0 {
		return false
	}
	weight := k.weight
	for _, absent := range signers.Missing(k.validators) {
		weight -= weightOf(absent)
	}
	return sum == voteOf(weight, statement)
}

func (k *keyring) Secret(context digest.Sum) digest.Sum {
	return digest.Of("ideal secret", digest.Uint(uint64(k.self)), context[:])
}
