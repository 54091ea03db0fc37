package ringvrf

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"

	"github.com/stealthdust/testbed/internal/crypto/bandersnatch"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/ringproof"
)

const bandersnatchProofSize = bandersnatch.ProofSize + ringproof.ProofSize

type bandersnatchPoint = bandersnatch.Point

// Bandersnatch returns the ring VRF of Burdges and others (ePrint 2023/002) as ark-vrf 0.5 has it, in the
// suite Bandersnatch-SHA512-ELL2-v1. The message is its additional data. A proof has 784 bytes in any ring:
// the output point, the Pedersen proof and the ring proof. Its prover does not take constant time.
//
// Keys and outputs do not depend on the reference string. With a nil one the scheme does all but make rings.
func Bandersnatch(srs *SRS) Scheme { return bandersnatchScheme{srs} }

type bandersnatchScheme struct{ srs *SRS }

func (bandersnatchScheme) Name() string { return "bandersnatch" }

func (bandersnatchScheme) ProofSize(int) int { return bandersnatchProofSize }

func (bandersnatchScheme) Claim(_, proof []byte) (Output, error) {
	if len(proof) != bandersnatchProofSize {
		return Output{}, fmt.Errorf("ringvrf: proof has %d bytes, want %d", len(proof), bandersnatchProofSize)
	}
	return bandersnatch.OutputOf(proof[:bandersnatch.Size]), nil
}

func (bandersnatchScheme) GenerateKey(rand io.Reader) (PrivateKey, error) {
	seed, err := readSeed(rand, "a key")
	if err != nil {
		return nil, err
	}
	return bandersnatchKey{bandersnatch.NewKey(seed)}, nil
}

func (s bandersnatchScheme) NewKeySet(publicKeys [][]byte) (KeySet, error) {
	keys, err := decodeKeys(publicKeys, func(encoded []byte) (bandersnatchPoint, error) {
		p, err := bandersnatch.DecodePoint(encoded)
		if errors.Is(err, bandersnatch.ErrIdentity) {
			err = errIdentityKey
		}
		return p, err
	})
	if err != nil {
		return nil, err
	}
	if s.srs.usable() {
		s.srs.srs.Prepare(len(keys))
	}
	return &bandersnatchKeySet{s.srs, keys}, nil
}

type bandersnatchKey struct{ key *bandersnatch.Key }

func (k bandersnatchKey) Public() []byte { return k.key.Public.Marshal() }

func (k bandersnatchKey) Eval(input []byte) Output { return k.key.Eval(input) }

func (k bandersnatchKey) Sign(in Ring, input, message []byte) ([]byte, error) {
	r, place, err := k.placeIn(in)
	if err != nil {
		return nil, err
	}
	pedersen, blinding := k.key.Prove(bandersnatch.NewStatement(input, message))
	return joinProofs(pedersen, r.prove(place, blinding)), nil
}

// Prepare makes the whole proof of membership, which needs the blinding of the key and nothing of the statement.
func (k bandersnatchKey) Prepare(in Ring, rand io.Reader) (Prepared, error) {
	r, place, err := k.placeIn(in)
	if err != nil {
		return nil, err
	}
	seed, err := readSeed(rand, "a prepared proof")
	if err != nil {
		return nil, err
	}
	masks := k.key.Prepare(seed)
	membership := r.prove(place, masks.Blinding)
	return once(func(input, message []byte) []byte {
		return joinProofs(k.key.Finish(bandersnatch.NewStatement(input, message), masks), membership)
	}), nil
}

func (k bandersnatchKey) placeIn(in Ring) (*bandersnatchRing, int, error) {
	r, ok := in.(*bandersnatchRing)
	if !ok {
		return nil, 0, errors.New("ringvrf: the ring is not of the key's scheme, bandersnatch")
	}
	place := slices.Index(r.keys, k.key.Public)
	if place < 0 {
		return nil, 0, errOutsider
	}
	return r, place, nil
}

// prove takes its hiding rows from the blinding, which is secret and is another for every proof.
func (r *bandersnatchRing) prove(place int, blinding *big.Int) *ringproof.Proof {
	return r.ring.Prove(place, blinding, digest.Of("ringvrf/hiding", blinding.Bytes(), r.ring.Commitment()).Stream())
}

func joinProofs(pedersen *bandersnatch.Proof, membership *ringproof.Proof) []byte {
	return membership.Append(pedersen.Append(make([]byte, 0, bandersnatchProofSize)))
}

type bandersnatchKeySet struct {
	srs  *SRS
	keys []bandersnatchPoint
}

func (s *bandersnatchKeySet) Len() int { return len(s.keys) }

func (s *bandersnatchKeySet) Ring(members []int) (Ring, error) {
	if err := checkMembers(members, len(s.keys)); err != nil {
		return nil, err
	}
	if !s.srs.usable() {
		return nil, errors.New("ringvrf: a bandersnatch ring needs a reference string, from ParseSRS or GenerateSRS")
	}
	keys := make([]bandersnatchPoint, len(members))
	for place, member := range members {
		keys[place] = s.keys[member]
	}
	ring, err := s.srs.srs.Ring(keys)
	if err != nil {
		return nil, fmt.Errorf("ringvrf: %w", err)
	}
	return &bandersnatchRing{keys, ring}, nil
}
