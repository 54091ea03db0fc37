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
