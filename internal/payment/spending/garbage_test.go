package spending

import (
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// A proof that does not decode would cost its verifier next to nothing.
func TestASpoiltProofGetsAsFarAsVerification(t *testing.T) {
	srs, err := ringvrf.GenerateSRS([]byte("seed"), 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, scheme := range []ringvrf.Scheme{ringvrf.Ristretto(), ringvrf.Plain(), ringvrf.Bandersnatch(srs)} {
		// An error here shows as a panic, or as a proof of the wrong length.
		key, _ := scheme.GenerateKey(digest.Of("key").Stream())
		set, _ := scheme.NewKeySet([][]byte{key.Public()})
		ring, _ := set.Ring([]int{0})
		proof, _ := key.Sign(ring, nil, nil)
		spoilt := spoilProof(experiment.Crypto(scheme.Name()), append([]byte{1}, proof...))[1:]
		if _, err := ring.Verify(nil, nil, spoilt); err == nil || !strings.Contains(err.Error(), "does not hold") {
			t.Errorf("%s: got %v, want a proof that is well-formed and false", scheme.Name(), err)
		}
	}
}
