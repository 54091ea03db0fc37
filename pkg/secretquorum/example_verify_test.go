package secretquorum_test

import (
	"encoding/json"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/stealthdust/testbed/pkg/ringvrf"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

var settings = secretquorum.Params{Quorum: 9, Candidates: 30, Threshold: 6, Eta: 0.25}

// A third party needs the validators' public keys and the parameters from a source that it trusts, and only the
// query and the proof from the client.
func ExampleSystem_Verify() {
	query := []byte("pay Bob 5")
	publicKeys, sent := haveValidated(query)

	system, err := secretquorum.New(ringvrf.Ristretto(), publicKeys, settings)
	if err != nil {
		log.Fatal(err)
	}
	var proof secretquorum.Proof
	if err := json.Unmarshal(sent, &proof); err != nil {
		log.Fatal(err)
	}
	fmt.Println(system.Verify(query, proof))

	// One member cannot stand for two.
	proof.Validations[5] = proof.Validations[0]
	fmt.Println(system.Verify(query, proof))
	// Output:
	// <nil>
	// secretquorum: validations 0 and 5 have the same output
}

// haveValidated plays the validators and the client, and returns the proof as JSON.
func haveValidated(query []byte) (publicKeys [][]byte, encoded []byte) {
	scheme, random := ringvrf.Ristretto(), rand.NewChaCha8([32]byte{})
	var keys []ringvrf.PrivateKey
	for range 40 {
		key, err := scheme.GenerateKey(random)
		if err != nil {
			log.Fatal(err)
		}
		keys, publicKeys = append(keys, key), append(publicKeys, key.Public())
	}
	system, err := secretquorum.New(scheme, publicKeys, settings)
	if err != nil {
		log.Fatal(err)
	}
	nonce := secretquorum.Nonce{1}
	client := system.NewQuery(query, nonce)
	for _, i := range system.Candidates(query) {
		validator, err := system.NewValidator(i, keys[i])
		if err != nil {
			log.Fatal(err)
		}
		if err := client.Add(validator.Answer(query, nonce, new(secretquorum.Memo), func() bool { return true })); err != nil {
			log.Fatal(err)
		}
	}
	proof, ok := client.Proof()
	if !ok {
		log.Fatal("too few members were selected")
	}
	if encoded, err = json.Marshal(proof); err != nil {
		log.Fatal(err)
	}
	return publicKeys, encoded
}
