package bls

import (
	"testing"

	curve "github.com/consensys/gnark-crypto/ecc/bls12-381"

	"github.com/stealthdust/testbed/pkg/node"
)

func TestAnAggregateVerifiesForItsSignersAndMessageOnly(t *testing.T) {
	const n = 9
	var publics []*PublicKey
	var signatures []Signature
	for i := range byte(n) {
		key := NewKey([32]byte{i})
		public, err := DecodeKey(key.Public())
		if err != nil {
			t.Fatal(err)
		}
		publics, signatures = append(publics, public), append(signatures, key.Sign([]byte("message")))
	}
	committee := NewCommittee(publics)
	for count := 1; count <= n; count++ {
		sum, ok := Aggregate(signatures[:count])
		signers := node.NewSet(n, node.Range(count)...)
		if !ok || !committee.Verify(signers, []byte("message"), sum) {
			t.Errorf("%d honest signatures are refused", count)
		}
		if committee.Verify(signers, []byte("another"), sum) {
			t.Errorf("%d signatures pass for another message", count)
		}
		if committee.Verify(node.NewSet(n, node.Range(count-1)...), []byte("message"), sum) {
			t.Errorf("%d signatures pass for fewer signers", count)
		}
	}
	identity, _ := Aggregate(nil)
	if committee.Verify(node.NewSet(n), []byte("message"), identity) {
		t.Error("nobody's signature passes")
	}
	if _, ok := Aggregate([]Signature{{1, 2, 3}}); ok {
		t.Error("bytes that are no point were added")
	}
}

func TestPossessionIsProvedForOneKey(t *testing.T) {
	key, other := NewKey([32]byte{1}), NewKey([32]byte{2})
	if err := CheckPossession(key.Public(), key.ProvePossession()); err != nil {
		t.Errorf("an honest proof: %v", err)
	}
	if CheckPossession(key.Public(), other.ProvePossession()) == nil {
		t.Error("another key's proof passes")
	}
	if CheckPossession(key.Public(), key.Sign(key.Public())) == nil {
		t.Error("an ordinary signature passes as a proof")
	}
	if _, err := DecodeKey(append([]byte{0xc0}, make([]byte, 95)...)); err == nil {
		t.Error("the identity passes as a key")
	}
}

func TestWellFormedReachesThePairing(t *testing.T) {
	var point curve.G1Affine
	if _, err := point.SetBytes(WellFormed[:]); err != nil || point.IsInfinity() {
		t.Errorf("a verifier refuses it at once: %v", err)
	}
}
