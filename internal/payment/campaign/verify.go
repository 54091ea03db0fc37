package campaign

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/stealthdust/testbed/internal/campaign/schedule"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ideal"
	"github.com/stealthdust/testbed/internal/payment/message"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/payment/ledger"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// This file verifies signatures, certificates and proofs as docs/hashes.md gives them, with code that no validator runs.

// enrol gives the run every node's keys. The simulator charges no node for their use.
func (r *run) enrol() {
	system := r.Sim.System
	directory := ideal.NewDirectory(r.n, system.Spec.Nodes())
	var ringKeys [][]byte
	for _, id := range node.Range(system.Spec.Nodes()) {
		if r.keys = append(r.keys, directory.Keyring(id)); r.isValidator(id) {
			ringKeys = append(ringKeys, system.Members[id].Ring)
		}
	}
	if r.Protocol.Traits.Secret {
		r.ringKeys = schedule.Must(directory.RingVRF().NewKeySet(ringKeys))
	}
}

func (r *run) isValidator(id node.ID) bool { return id < node.ID(r.n) }

func (r *run) isClient(id node.ID) bool { return !r.isValidator(id) && id < node.ID(len(r.keys)) }

func (r *run) signed(signer node.ID, statement digest.Sum, signature node.Signature) bool {
	return r.keys[0].Verify(signer, statement, signature)
}

func (r *run) signedOrder(tx *ledger.Signed) bool {
	id := tx.ID()
	return r.signed(tx.Signer, digest.Of("pay", id[:]), tx.Signature)
}

func (r *run) voted(signers node.Set, statement digest.Sum, sum node.Vote) bool {
	return r.keys[0].VerifyVotes(signers, statement, sum)
}

// certifies reports whether a fund has the votes of n-f validators, or is in the genesis.
func (r *run) certifies(fund *ledger.Certified) bool {
	genesis, index := &r.rules.Genesis, fund.Index
	if c := fund.Certificate; c != nil {
		if c.Signers.Len() >= r.n-r.f && r.voted(c.Signers, fund.Statement(c.Basis), c.Sum) {
			return true
		}
		if genesis.StandIn == nil || !slices.Equal(c.Signers, genesis.StandIn) {
			return false
		}
		index = binary.BigEndian.Uint64(c.Basis[:])
	}
	return index < genesis.Funds && fund.Equal(new(genesis.Fund(index).Fund))
}

// witnessed reports whether w holds the signatures of q validators on a list.
func (r *run) witnessed(txs ledger.Basis, w *ledger.Witnesses) bool {
	if !w.Signers.Fits(r.n) || w.Signers.Len() < r.rules.Witnesses {
		return false
	}
	if len(w.Signatures) == 0 {
		return r.voted(w.Signers, txs.Witnessed(), w.Sum)
	}
	return r.keys[0].VerifyAll(w.Signers.Members(r.n), txs.Witnessed(), w.Signatures)
}

// proves reports whether a proof holds the validations of T distinct members, and nothing else.
func (r *run) proves(tx digest.Sum, proof *ledger.Proof) bool {
	if len(proof.Validations) < r.threshold {
		return false
	}
	if r.ringKeys != nil {
		return len(proof.Signers) == 0 && r.selectedAll(tx, proof.Nonce, proof.Validations...)
	}
	members := r.members(tx, proof.Nonce)
	for i, signer := range proof.Signers {
		if i >= len(proof.Validations) || len(proof.Validations[i]) != len(node.Signature{}) ||
			!slices.Contains(members, int(signer)) || slices.Contains(proof.Signers[:i], signer) ||
			!r.signed(signer, validationOf(tx), node.Signature(proof.Validations[i])) {
			return false
		}
	}
	return len(proof.Signers) == len(proof.Validations)
}

// selectedAll reports whether the validations are the ring VRF proofs of distinct candidates that the nonce selects.
func (r *run) selectedAll(tx, nonce digest.Sum, validations ...[]byte) bool {
	ring, seen := schedule.Must(r.ringKeys.Ring(r.candidatesOf(tx))), map[ringvrf.Output]bool{}
	for _, validation := range validations {
		output, err := ring.Verify(seedOf(tx, nonce), tx[:], validation)
		if err != nil || seen[output] || !r.selects(output) {
			return false
		}
		seen[output] = true
	}
	return true
}

// selects reports whether an output is below k'/V_m.
func (r *run) selects(output ringvrf.Output) bool {
	const million = 1_000_000
	p := &r.Sim.System.Trial.Params
	high, _ := bits.Mul64(binary.BigEndian.Uint64(output[:]), uint64(p.Candidates)*uint64(million-math.Round(p.Eta*million)))
	return high < uint64(p.Quorum)*million
}

func (r *run) candidatesOf(tx digest.Sum) []int {
	return digest.Sample(digest.Of("candidates", tx[:]), r.Sim.System.Trial.Params.Candidates, r.n)
}

// members returns the quorum that signs by name. In classic that is all validators.
func (r *run) members(tx, nonce digest.Sum) []int {
	return digest.Sample(digest.Of("members", tx[:], nonce[:]), r.quorum, r.n)
}

func seedOf(tx, nonce digest.Sum) []byte {
	seed := digest.Of("seed", tx[:], nonce[:])
	return seed[:]
}

func validationOf(tx digest.Sum) digest.Sum { return digest.Of("validation", tx[:]) }

// grantOf returns what the buyer signs to let a member of a baseline quorum validate.
func grantOf(m *message.SignRequest, member node.ID) digest.Sum {
	id := m.Order.ID()
	blinded := digest.Of("blinded", id[:], digest.Uint(uint64(member)), m.Salt[:])
	return digest.Of("grant", id[:], blinded[:])
}

func ciphertextOf(ciphertext []byte) digest.Sum { return digest.Of("ciphertext", ciphertext) }

// warrantOf returns what a dealer signs to have a sharing opened.
func warrantOf(i message.Instance, ciphertext digest.Sum) digest.Sum {
	return digest.Of("warrant", digest.Uint(uint64(i.Class())), i.Fund[:], digest.Uint(uint64(i.Dealer)), ciphertext[:])
}

// sign returns the signatures of some validators.
func (r *run) sign(statement digest.Sum, signers node.Set, aggregate bool) ledger.Witnesses {
	w := ledger.Witnesses{Signers: slices.Clone(signers)}
	var votes []node.Vote
	for _, id := range signers.Members(r.n) {
		if aggregate {
			votes = append(votes, r.keys[id].Vote(statement))
		} else {
			w.Signatures = append(w.Signatures, r.keys[id].Sign(statement))
		}
	}
	if votes != nil {
		w.Sum, _ = r.keys[0].AddVotes(votes)
	}
	return w
}
