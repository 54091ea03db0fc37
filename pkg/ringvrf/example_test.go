package ringvrf_test

import (
	"crypto/rand"
	"fmt"
	"log"

	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func Example() {
	scheme := ringvrf.Ristretto()
	keys := make([]ringvrf.PrivateKey, 8)
	public := make([][]byte, len(keys))
	for i := range keys {
		key, err := scheme.GenerateKey(rand.Reader)
		if err != nil {
			log.Fatal(err)
		}
		keys[i], public[i] = key, key.Public()
	}
	set, err := scheme.NewKeySet(public)
	if err != nil {
		log.Fatal(err)
	}
	ring, err := set.Ring([]int{1, 2, 3, 5, 7})
	if err != nil {
		log.Fatal(err)
	}

	// Member 3 votes twice in one poll. No one learns who it is, but both votes have the same output.
	poll := []byte("poll 1")
	voted := map[ringvrf.Output]bool{}
	for _, vote := range []string{"yes", "no"} {
		proof, err := keys[3].Sign(ring, poll, []byte(vote))
		if err != nil {
			log.Fatal(err)
		}
		output, err := ring.Verify(poll, []byte(vote), proof)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %d bytes, voted before: %v\n", vote, len(proof), voted[output])
		voted[output] = true
	}
	// Output:
	// yes: 416 bytes, voted before: false
	// no: 416 bytes, voted before: true
}

// A batch has one input and one message. A bad proof does not spoil the others.
func ExampleRing_verifyBatch() {
	ring, keys := newRing(ringvrf.Ristretto(), 16)
	input, message := []byte("round 7"), []byte("block 42")
	var proofs [][]byte
	for _, key := range keys[:4] {
		proof, err := key.Sign(ring, input, message)
		if err != nil {
			log.Fatal(err)
		}
		proofs = append(proofs, proof)
	}
	forAnother, err := keys[4].Sign(ring, input, []byte("block 43"))
	if err != nil {
		log.Fatal(err)
	}
	proofs = append(proofs, forAnother, proofs[0])

	signers := map[ringvrf.Output]bool{}
	for i, verdict := range ring.VerifyBatch(input, message, proofs) {
		if verdict.Err != nil {
			fmt.Printf("proof %d: %v\n", i, verdict.Err)
			continue
		}
		signers[verdict.Output] = true
	}
	fmt.Println(len(proofs), "proofs come from", len(signers), "signers")
	// Output:
	// proof 4: ringvrf: the proof does not hold for this ring, input and message
	// 6 proofs come from 4 signers
}

// The schemes differ only in how they are made. Keys and rings belong to one scheme.
func ExampleScheme() {
	// Whoever knows this seed can forge proofs. ParseSRS reads a string from a ceremony.
	srs, err := ringvrf.GenerateSRS([]byte("an experiment"), 16)
	if err != nil {
		log.Fatal(err)
	}
	for _, scheme := range []ringvrf.Scheme{ringvrf.Ristretto(), ringvrf.Bandersnatch(srs), ringvrf.Plain()} {
		ring, keys := newRing(scheme, 16)
		input := []byte("round 7")
		proof, err := keys[3].Sign(ring, input, nil)
		if err != nil {
			log.Fatal(err)
		}
		output, err := ring.Verify(input, nil, proof)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: proves the key's output: %v; %d bytes, and %d in a ring of 10,000\n",
			scheme.Name(), output == keys[3].Eval(input), len(proof), scheme.ProofSize(10_000))
	}
	// Output:
	// ristretto: proves the key's output: true; 480 bytes, and 1248 in a ring of 10,000
	// bandersnatch: proves the key's output: true; 784 bytes, and 784 in a ring of 10,000
	// plain: proves the key's output: true; 132 bytes, and 132 in a ring of 10,000
}

// newRing returns a ring of new keys, and those keys. Outside an example each member makes its own, and shows the
// others only its public key.
func newRing(scheme ringvrf.Scheme, size int) (ringvrf.Ring, []ringvrf.PrivateKey) {
	keys, public, members := make([]ringvrf.PrivateKey, size), make([][]byte, size), make([]int, size)
	for i := range keys {
		key, err := scheme.GenerateKey(rand.Reader)
		if err != nil {
			log.Fatal(err)
		}
		keys[i], public[i], members[i] = key, key.Public(), i
	}
	set, err := scheme.NewKeySet(public)
	if err != nil {
		log.Fatal(err)
	}
	ring, err := set.Ring(members)
	if err != nil {
		log.Fatal(err)
	}
	return ring, keys
}
