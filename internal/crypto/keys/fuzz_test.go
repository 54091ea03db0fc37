package keys_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/bls"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/crypto/keys"
	"github.com/stealthdust/testbed/internal/crypto/seal"
	"github.com/stealthdust/testbed/internal/testkit/memtest"
	"github.com/stealthdust/testbed/pkg/node"
	"github.com/stealthdust/testbed/pkg/ringvrf"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// A target is a decoder with an input that it accepts. Nothing else can be made to pass without a secret, so
// accepts must hold for that input alone.
type target struct {
	name    string
	valid   []byte
	accepts func(t *testing.T, input []byte) bool
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var query = []byte("query")

// ringTargets are a key, a proof, a reply and a quorum's proof, in a ring of three.
func ringTargets(scheme ringvrf.Scheme) []target {
	var private []ringvrf.PrivateKey
	var public [][]byte
	for id := range 3 {
		key := must(scheme.GenerateKey(keys.ValidatorSecret(keys.Reproducible, id).Stream()))
		private, public = append(private, key), append(public, key.Public())
	}
	members := []int{0, 1, 2}
	ring, output := must(must(scheme.NewKeySet(public)).Ring(members)), private[0].Eval(query)
	proof := must(private[0].Sign(ring, query, nil))

	// Every candidate is selected, and the second reply completes the proof.
	system := must(secretquorum.New(scheme, public, secretquorum.Params{Quorum: 3, Candidates: 3, Threshold: 2}))
	reply := func(id int) []byte {
		return must(system.NewValidator(id, private[id])).Answer(query, secretquorum.Nonce{}, new(secretquorum.Memo), func() bool { return true })
	}
	first, second := reply(0), reply(1)

	return []target{
		{scheme.Name() + " key", public[2], func(t *testing.T, key []byte) bool {
			set, err := scheme.NewKeySet([][]byte{public[0], public[1], key})
			if err != nil {
				return false
			}
			other, err := set.Ring(members)
			if err != nil {
				t.Fatalf("an accepted key makes no ring: %v", err)
			}
			_, err = other.Verify(query, nil, proof)
			return err == nil
		}},
		{scheme.Name() + " proof", proof, func(t *testing.T, input []byte) bool {
			verdicts := ring.VerifyBatch(query, nil, [][]byte{input, proof})
			if verdicts[1] != (ringvrf.Verdict{Output: output}) {
				t.Errorf("the good proof of the batch got %+v", verdicts[1])
			}
			if claimed, err := scheme.Claim(query, input); verdicts[0].Err == nil && (err != nil || claimed != verdicts[0].Output) {
				t.Errorf("it proves %x and claims %x, %v", verdicts[0].Output, claimed, err)
			}
			return verdicts[0].Err == nil
		}},
		{scheme.Name() + " reply", second, func(t *testing.T, input []byte) bool {
			q := system.NewQuery(query, secretquorum.Nonce{})
			_, _ = q.Add(first), q.Add(input) // The proof says what they did.
			_, accepted := q.Proof()
			err := q.Add(second)
			if _, complete := q.Proof(); !complete {
				t.Errorf("it shuts out an honest reply: %v", err)
			}
			return accepted
		}},
		{scheme.Name() + " quorum", slices.Concat(make([]byte, 32), first[1:], second[1:]), func(_ *testing.T, input []byte) bool {
			var p secretquorum.Proof
			p.Validations = slices.Collect(slices.Chunk(input[copy(p.Nonce[:], input):], len(first)-1))
			if len(p.Validations) == 2 && bytes.Equal(p.Validations[0], second[1:]) {
				return false // The order of validations is free.
			}
			return system.Verify(query, p) == nil
		}},
	}
}

// memberTargets are the other keys of a roster, and what they sign.
func memberTargets() []target {
	private := must(keys.NewValidator(keys.Reproducible, ringvrf.Plain()))
	public, statement := private.Public, digest.Of("statement")
	crypto := must(keys.NewDirectory([]keys.Decoded{must(public.Decode())})).Keyring(private)
	signature, vote := crypto.Sign(statement), crypto.Vote(statement)

	self, peer := seal.NewIdentity(digest.Of("self")), seal.NewIdentity(digest.Of("peer"))
	cipher := func(identity *seal.Identity, id node.ID, peerKey seal.PublicKey) (*seal.Cipher, error) {
		directory := seal.NewDirectory([]seal.PublicKey{must(seal.DecodeKey(self.Public())), peerKey})
		return identity.Cipher(id, directory, [32]byte{})
	}
	box := make([]byte, seal.LinkOverhead)
	must(cipher(peer, 1, must(seal.DecodeKey(peer.Public())))).SealLink(0, seal.Frame, box)

	return []target{
		{"signing key", public.Signing, func(_ *testing.T, key []byte) bool {
			decoded, err := (&keys.Public{Signing: key}).Decode()
			return err == nil && must(keys.NewDirectory([]keys.Decoded{decoded})).Keyring(private).Verify(0, statement, signature)
		}},
		{"signature", signature[:], func(t *testing.T, input []byte) bool {
			if len(input) != len(signature) {
				return false
			}
			alone := crypto.Verify(0, statement, node.Signature(input))
			if crypto.VerifyAll([]node.ID{0, 0}, statement, []node.Signature{signature, node.Signature(input)}) != alone {
				t.Error("it has another verdict in a batch")
			}
			return alone
		}},
		{"voting key", public.Voting, func(_ *testing.T, key []byte) bool {
			return (&keys.Public{Voting: key, Possession: public.Possession}).CheckPossession() == nil
		}},
		{"proof of possession", public.Possession, func(_ *testing.T, proof []byte) bool {
			return (&keys.Public{Voting: public.Voting, Possession: proof}).CheckPossession() == nil
		}},
		{"vote", vote[:], func(t *testing.T, input []byte) bool {
			if len(input) != len(bls.Signature{}) {
				return false
			}
			alone := crypto.VerifyVotes(node.NewSet(1, 0), statement, node.Vote(input))
			if sum, ok := crypto.AddVotes([]node.Vote{node.Vote(input)}); (ok && sum == vote) != alone {
				t.Error("it has another verdict in a sum")
			}
			return alone
		}},
		{"link key", peer.Public(), func(_ *testing.T, encoded []byte) bool {
			key, err := seal.DecodeKey(encoded)
			if err != nil {
				return false
			}
			c, err := cipher(seal.NewIdentity(digest.Of("self")), 0, key) // A lasting one would remember every key.
			if err != nil {
				return false
			}
			c.SealPublic(nil, 1, 0, nil, statement.Stream())
			_, opens := c.OpenLink(1, seal.Frame, bytes.Clone(box))
			return opens
		}},
	}
}

// srsTarget has the fuzzer write a reference string's first points, its two lengths and its points in G2. The whole
// is 150 kB, which takes too long to mutate and to check.
func srsTarget(srs *ringvrf.SRS) target {
	const headBytes, tailBytes = 8 + 2*96, 8 + 2*192
	whole := srs.Bytes()
	middle := whole[headBytes : len(whole)-tailBytes]
	return target{"reference string", slices.Concat(whole[:headBytes], whole[len(whole)-tailBytes:]), func(t *testing.T, input []byte) bool {
		var err error
		if used := memtest.Allocated(func() { _, err = ringvrf.ParseSRS(input, 1) }); err == nil || used > 64<<10 {
			t.Errorf("%d bytes alone allocate %d, and give error %v", len(input), used, err)
		}
		cut := min(headBytes, len(input))
		_, err = ringvrf.ParseSRS(slices.Concat(input[:cut], middle, input[cut:]), 1)
		return err == nil
	}}
}

func FuzzKeysAndProofs(f *testing.F) {
	srs := must(ringvrf.GenerateSRS([]byte("seed"), 1))
	targets := slices.Concat(memberTargets(), []target{srsTarget(srs)},
		ringTargets(ringvrf.Ristretto()), ringTargets(ringvrf.Plain()), ringTargets(ringvrf.Bandersnatch(srs)))
	for i, target := range targets {
		f.Add(uint8(i), target.valid)
		// Mutations seldom touch the end alone.
		f.Add(uint8(i), target.valid[:len(target.valid)-1])
		f.Add(uint8(i), slices.Concat(target.valid, []byte{0}))
	}
	passed := map[string]bool{} // A valid input costs the most, and mutations often come back to it.
	f.Fuzz(func(t *testing.T, pick uint8, input []byte) {
		target := targets[int(pick)%len(targets)]
		valid := bytes.Equal(input, target.valid)
		if valid && passed[target.name] {
			return
		}
		if accepted := target.accepts(t, input); accepted != valid {
			t.Fatalf("%s %x: accepted: %t, want %t", target.name, input, accepted, valid)
		}
		passed[target.name] = passed[target.name] || valid
	})
}
