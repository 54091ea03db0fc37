package ideal

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

var this, that = digest.Of("this"), digest.Of("that")

func TestASignatureIsOfOneSignerAndOneMessage(t *testing.T) {
	d := NewDirectory(2, 3)
	verifier, signature := d.Keyring(0), d.Keyring(2).Sign(this)
	if !verifier.Verify(2, this, signature) || verifier.Verify(1, this, signature) || verifier.Verify(2, that, signature) {
		t.Error("a signature does not hold for its signer and message alone")
	}
	if verifier.Verify(3, this, d.Keyring(3).Sign(this)) {
		t.Error("a stranger's signature holds, or a short one")
	}
	both := []node.Signature{verifier.Sign(this), signature}
	if !verifier.VerifyAll([]node.ID{0, 2}, this, both) || verifier.VerifyAll([]node.ID{0, 1}, this, both) || verifier.VerifyAll([]node.ID{0}, this, both) {
		t.Error("a batch does not hold for its signers alone")
	}
}

func TestVotesAddUpForExactlyTheirSigners(t *testing.T) {
	const n = 10
	d := NewDirectory(n, n)
	ids := rapid.SliceOfNDistinct(rapid.SampledFrom(node.Range(n)), 1, n, rapid.ID)
	rapid.Check(t, func(t *rapid.T) {
		signers, claimed := ids.Draw(t, "signers"), node.NewSet(n, ids.Draw(t, "claimed")...)
		var votes []node.Vote
		for _, id := range signers {
			votes = append(votes, d.Keyring(id).Vote(this))
		}
		crypto, set := d.Keyring(0), node.NewSet(n, signers...)
		sum, _ := crypto.AddVotes(votes)
		if !crypto.VerifyVotes(set, this, sum) || crypto.VerifyVotes(set, that, sum) || crypto.VerifyVotes(claimed, this, sum) != slices.Equal(claimed, set) {
			t.Fatal("the sum does not hold for its signers and statement alone")
		}
	})
}

func TestAProofIsOfOneRingInputAndMessage(t *testing.T) {
	scheme, random := NewDirectory(3, 3).RingVRF(), this.Stream()
	keys, publics := make([]ringvrf.PrivateKey, 3), make([][]byte, 3)
	for i := range keys {
		keys[i], _ = scheme.GenerateKey(random)
		publics[i] = keys[i].Public()
	}
	set, err := scheme.NewKeySet(publics)
	if err != nil {
		t.Fatal(err)
	}
	ring, _ := set.Ring([]int{0, 1})
	other, _ := set.Ring([]int{0, 2})
	proof, err := keys[0].Sign(ring, this[:], that[:])
	if output, verifyErr := ring.Verify(this[:], that[:], proof); err != nil || verifyErr != nil || output != keys[0].Eval(this[:]) || output == keys[1].Eval(this[:]) {
		t.Fatalf("signing gave %v and verifying %v, or the output is not the key's own", err, verifyErr)
	}
	if len(proof) != ringvrf.Ristretto().ProofSize(2) {
		t.Errorf("a proof has %d bytes, and a real one %d", len(proof), ringvrf.Ristretto().ProofSize(2))
	}
	refused := func(what string, _ ringvrf.Output, err error) {
		if err == nil {
			t.Errorf("a proof holds with %s", what)
		}
	}
	for what, verify := range map[string]func() (ringvrf.Output, error){
		"another ring":    func() (ringvrf.Output, error) { return other.Verify(this[:], that[:], proof) },
		"another input":   func() (ringvrf.Output, error) { return ring.Verify(that[:], that[:], proof) },
		"another message": func() (ringvrf.Output, error) { return ring.Verify(this[:], this[:], proof) },
		"no bytes":        func() (ringvrf.Output, error) { return ring.Verify(this[:], that[:], nil) },
	} {
		output, err := verify()
		refused(what, output, err)
	}
	for i := range proof {
		spoilt := slices.Clone(proof)
		spoilt[i] ^= 1
		output, err := ring.Verify(this[:], that[:], spoilt)
		refused("a changed byte", output, err)
	}
	if _, err := keys[2].Sign(ring, this[:], that[:]); err == nil {
		t.Error("a key outside the ring signed")
	}
	for _, members := range [][]int{nil, {0, 0}, {-1}, {3}} {
		if _, err := set.Ring(members); err == nil {
			t.Errorf("%v make a ring", members)
		}
	}
}

func TestABoxOpensOnlyAtItsReceiver(t *testing.T) {
	link := make([]byte, seal.LinkOverhead+1)
	Cipher(1).SealLink(2, seal.Frame, link)
	public := Cipher(1).SealPublic(nil, 2, 0, []byte{7}, this.Stream())
	opens := func(plaintext []byte, ok bool) bool { return ok && len(plaintext) == 1 }
	if !opens(Cipher(2).OpenLink(1, seal.Frame, link)) || !opens(Cipher(2).OpenPublic(0, public)) || len(public) != seal.PublicOverhead+1 {
		t.Error("a box does not open at its receiver, or has not the real size")
	}
	if opens(Cipher(3).OpenLink(1, seal.Frame, link)) || opens(Cipher(2).OpenLink(3, seal.Frame, link)) || opens(Cipher(2).OpenLink(1, seal.Covert, link)) ||
		opens(Cipher(3).OpenPublic(0, public)) || opens(Cipher(2).OpenPublic(1, public)) {
		t.Error("a box opens elsewhere, from another sender, or for another use")
	}
}
