package ideal

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// RingVRF returns the scheme whose proofs are as long as those of ringvrf.Ristretto.
//
//	proof: output | hash of the ring, the input, the message and the output | zeros
func (*Directory) RingVRF() ringvrf.Scheme { return scheme{} }

const sumBytes = len(digest.Sum{})

var errProof = errors.New("ideal: no key of the ring made this proof")

type scheme struct{}

func (scheme) Name() string               { return "modelled" }
func (scheme) ProofSize(ringSize int) int { return ringvrf.Ristretto().ProofSize(ringSize) }

func (scheme) GenerateKey(rand io.Reader) (ringvrf.PrivateKey, error) {
	var key privateKey
	if _, err := io.ReadFull(rand, key[:]); err != nil {
		return nil, fmt.Errorf("ideal: reading randomness for a key: %w", err)
	}
	return &key, nil
}

func (scheme) NewKeySet(publicKeys [][]byte) (ringvrf.KeySet, error) {
	set := &keySet{index: make(map[digest.Sum]int, len(publicKeys)), name: digest.Of("ideal keys", publicKeys...)}
	for i, public := range publicKeys {
		if len(public) != sumBytes {
			return nil, fmt.Errorf("ideal: key %d has %d bytes, not %d", i, len(public), sumBytes)
		}
		if set.index[digest.Sum(public)] = i; len(set.index) <= i {
			return nil, fmt.Errorf("ideal: key %d repeats another", i)
		}
	}
	return set, nil
}

func (scheme) Claim(_, proof []byte) (ringvrf.Output, error) {
	if len(proof) < sumBytes {
		return ringvrf.Output{}, errProof
	}
	return ringvrf.Output(proof), nil
}

type privateKey digest.Sum

func (k *privateKey) Public() []byte {
	public := digest.Of("ideal key", k[:])
	return public[:]
}

func (k *privateKey) Eval(input []byte) ringvrf.Output {
	return ringvrf.Output(digest.Of("ideal output", k[:], input))
}

func (k *privateKey) Sign(in ringvrf.Ring, input, message []byte) ([]byte, error) {
	r, ok := in.(*ring)
	if !ok {
		return nil, errors.New("ideal: the ring is of another scheme")
	}
	index, known := r.set.index[digest.Sum(k.Public())]
	if _, member := slices.BinarySearch(r.sorted, index); !known || !member {
		return nil, errors.New("ideal: the key is not in the ring")
	}
	return r.proof(input, message, k.Eval(input)), nil
}

type keySet struct {
	index map[digest.Sum]int
	name  digest.Sum
}

func (s *keySet) Len() int { return len(s.index) }

func (s *keySet) Ring(members []int) (ringvrf.Ring, error) {
	sorted := slices.Clone(members)
	slices.Sort(sorted)
	if sorted = slices.Compact(sorted); len(sorted) == 0 || len(sorted) < len(members) || sorted[0] < 0 || sorted[len(sorted)-1] >= s.Len() {
		return nil, fmt.Errorf("ideal: a ring takes distinct indices below %d, and at least one", s.Len())
	}
	list := make([]byte, 0, 4*len(members))
	for _, member := range members {
		list = binary.BigEndian.AppendUint32(list, uint32(member))
	}
	return &ring{set: s, sorted: sorted, name: digest.Of("ideal ring", s.name[:], list), proofSize: scheme{}.ProofSize(len(members))}, nil
}

type ring struct {
	set       *keySet
	sorted    []int
	name      digest.Sum
	proofSize int
}

func (r *ring) Len() int { return len(r.sorted) }

func (r *ring) proof(input, message []byte, output ringvrf.Output) []byte {
	proof, sum := make([]byte, r.proofSize), digest.Of("ideal proof", r.name[:], input, message, output[:])
	copy(proof[copy(proof, output[:]):], sum[:])
	return proof
}

func (r *ring) Verify(input, message, proof []byte) (ringvrf.Output, error) {
	if len(proof) != r.proofSize || !bytes.Equal(proof, r.proof(input, message, ringvrf.Output(proof))) {
		return ringvrf.Output{}, errProof
	}
	return ringvrf.Output(proof), nil
}

func (r *ring) VerifyBatch(input, message []byte, proofs [][]byte) []ringvrf.Verdict {
	verdicts := make([]ringvrf.Verdict, len(proofs))
	for i, proof := range proofs {
		verdicts[i].Output, verdicts[i].Err = r.Verify(input, message, proof)
	}
	return verdicts
}
