package keys

import (
	"fmt"

	"github.com/oasisprotocol/curve25519-voi/primitives/ed25519"

	"github.com/stealthdust/testbed/internal/crypto/bls"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/node"
)

// A Directory holds every node's decoded keys. It is immutable and caches nothing, so the nodes of a
// process can share one without sharing work.
type Directory struct {
	signing   []*ed25519.ExpandedPublicKey
	committee *bls.Committee
}

// Decoded is a node's signing key, and a validator's voting key, ready for use. It is immutable.
type Decoded struct {
	signing *ed25519.ExpandedPublicKey
	voting  *bls.PublicKey
}

// Decode checks and decodes the keys.
func (p *Public) Decode() (d Decoded, err error) {
	if d.signing, err = ed25519.NewExpandedPublicKey(p.Signing); err != nil {
		return d, fmt.Errorf("signing key: %w", err)
	}
	if len(p.Voting) > 0 {
		d.voting, err = bls.DecodeKey(p.Voting)
	}
	return d, err
}

// NewDirectory takes the keys of all nodes, of which the first, and no others, are validators.
func NewDirectory(nodes []Decoded) (*Directory, error) {
	d := &Directory{signing: make([]*ed25519.ExpandedPublicKey, len(nodes))}
	var voting []*bls.PublicKey
	for id, keys := range nodes {
		if d.signing[id] = keys.signing; keys.voting == nil {
			continue
		}
		if id != len(voting) {
			return nil, fmt.Errorf("node %d has a voting key, and node %d has none", id, len(voting))
		}
		voting = append(voting, keys.voting)
	}
	d.committee = bls.NewCommittee(voting)
	return d, nil
}

// Keyring returns the cryptography of the node that holds private.
func (d *Directory) Keyring(private *Private) node.Crypto {
	return &keyring{Directory: d, private: private}
}

type keyring struct {
	*Directory
	private *Private
}

func (k *keyring) Sign(message digest.Sum) node.Signature {
	return node.Signature(ed25519.Sign(k.private.signing, message[:]))
}

func (k *keyring) Verify(signer node.ID, message digest.Sum, signature node.Signature) bool {
	return k.knows(signer) && ed25519.VerifyExpanded(k.signing[signer], message[:], signature[:])
}

func (k *keyring) VerifyAll(signers []node.ID, message digest.Sum, signatures []node.Signature) bool {
	if len(signers) != len(signatures) {
		return false
	}
	batch := ed25519.NewBatchVerifierWithCapacity(len(signers))
	parts := [][]byte{message[:]}
	for i, signer := range signers {
		if !k.knows(signer) {
			return false
		}
		batch.AddExpanded(k.signing[signer], message[:], signatures[i][:])
		parts = append(parts, digest.Uint(uint64(signer)), signatures[i][:])
	}
	// The weights are a hash of the whole batch, so no signature can be fitted to them.
	return batch.VerifyBatchOnly(digest.Of("batch", parts...).Stream())
}

func (k *keyring) knows(id node.ID) bool { return id < node.ID(len(k.signing)) }

func (k *keyring) Vote(statement digest.Sum) node.Vote {
	return node.Vote(k.private.voting.Sign(statement[:]))
}

func (k *keyring) AddVotes(votes []node.Vote) (node.Vote, bool) {
	signatures := make([]bls.Signature, len(votes))
	for i, vote := range votes {
		signatures[i] = bls.Signature(vote)
	}
	sum, ok := bls.Aggregate(signatures)
	return node.Vote(sum), ok
}

func (k *keyring) VerifyVotes(signers node.Set, statement digest.Sum, sum node.Vote) bool {
	return k.committee.Verify(signers, statement[:], bls.Signature(sum))
}

func (k *keyring) Secret(context digest.Sum) digest.Sum {
	return digest.Of("secret", k.private.secret[:], context[:])
}
