package secretquorum_test

import (
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/stealthdust/testbed/pkg/ringvrf"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

func Example() {
	// A fixed seed makes the example repeatable. Real keys and nonces come from crypto/rand.
	random := rand.NewChaCha8([32]byte{})
	scheme := ringvrf.Ristretto()
	keys := make([]ringvrf.PrivateKey, 40)
	public := make([][]byte, len(keys))
	for i := range keys {
		key, err := scheme.GenerateKey(random)
		if err != nil {
			log.Fatal(err)
		}
		keys[i], public[i] = key, key.Public()
	}
	system, err := secretquorum.New(scheme, public, secretquorum.Params{Quorum: 9, Candidates: 30, Threshold: 6, Eta: 0.25})
	if err != nil {
		log.Fatal(err)
	}

	query, nonce := []byte("any bytes"), secretquorum.Nonce{1}
	client := system.NewQuery(query, nonce)
	for _, i := range system.Candidates(query) {
		validator, err := system.NewValidator(i, keys[i])
		if err != nil {
			log.Fatal(err)
		}
		var memo secretquorum.Memo // A validator keeps this beside the query.
		reply := validator.Answer(query, nonce, &memo, func() bool { return true })
		if err := client.Add(reply); err != nil {
			log.Fatal(err)
		}
	}

	proof, ok := client.Proof()
	fmt.Println("complete:", ok, "with", len(proof.Validations), "validations")
	fmt.Println("proves this query:", system.Verify(query, proof) == nil)
	fmt.Println("proves another:", system.Verify([]byte("other bytes"), proof) == nil)
	// Output:
	// complete: true with 6 validations
	// proves this query: true
	// proves another: false
}
