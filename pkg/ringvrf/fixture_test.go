package ringvrf

import (
	"sync"
	"testing"

	"github.com/stealthdust/testbed/internal/crypto/digest"
)

var (
	schemes = []Scheme{Ristretto(), Plain()}

	input   = []byte("input")
	message = []byte("message")
)

// A fixture is a seeded set of keys, reached only through the exported interfaces.
type fixture struct {
	tb     testing.TB
	scheme Scheme
	keys   []PrivateKey
	public [][]byte
	set    KeySet
}

func newFixture(tb testing.TB, scheme Scheme, size int) *fixture {
	tb.Helper()
	f := &fixture{tb: tb, scheme: scheme}
	random := digest.Of("test keys").Stream()
	for range size {
		key, err := scheme.GenerateKey(random)
		if err != nil {
			tb.Fatalf("generating a key: %v", err)
		}
		f.keys, f.public = append(f.keys, key), append(f.public, key.Public())
	}
	var err error
	if f.set, err = scheme.NewKeySet(f.public); err != nil {
		tb.Fatalf("decoding the keys: %v", err)
	}
	return f
}

func forEachScheme(t *testing.T, keys int, test func(*testing.T, *fixture)) {
	for _, scheme := range schemes {
		t.Run(scheme.Name(), func(t *testing.T) { test(t, newFixture(t, scheme, keys)) })
	}
}

var generatedSRS = sync.OnceValues(func() (*SRS, error) { return GenerateSRS([]byte("test"), 255) })

func testBandersnatch(tb testing.TB) Scheme {
	tb.Helper()
	srs, err := generatedSRS()
	if err != nil {
		tb.Fatalf("generating a reference string: %v", err)
	}
	return Bandersnatch(srs)
}

// forAllSchemes adds Bandersnatch, for tests that make few proofs.
func forAllSchemes(t *testing.T, keys int, test func(*testing.T, *fixture)) {
	forEachScheme(t, keys, test)
	t.Run("bandersnatch", func(t *testing.T) { test(t, newFixture(t, testBandersnatch(t), keys)) })
}

func (f *fixture) ring(members ...int) Ring {
	f.tb.Helper()
	r, err := f.set.Ring(members)
	if err != nil {
		f.tb.Fatalf("ring %v: %v", members, err)
	}
	return r
}

// first returns the ring of the first keys.
func (f *fixture) first(size int) Ring {
	members := make([]int, size)
	for i := range members {
		members[i] = i
	}
	return f.ring(members...)
}

func (f *fixture) sign(signer int, r Ring, input, message []byte) []byte {
	f.tb.Helper()
	proof, err := f.keys[signer].Sign(r, input, message)
	if err != nil {
		f.tb.Fatalf("signing with key %d: %v", signer, err)
	}
	return proof
}

// refuses checks that a proof fails alone, and between two proofs by key 0 that still pass.
func (f *fixture) refuses(what string, r Ring, proof []byte) {
	f.tb.Helper()
	if output, err := r.Verify(input, message, proof); err == nil || output != (Output{}) {
		f.tb.Errorf("%s: alone, got output %x and error %v", what, output, err)
	}
	good, want := f.sign(0, r, input, message), Verdict{Output: f.keys[0].Eval(input)}
	got := r.VerifyBatch(input, message, [][]byte{good, proof, good})
	if got[0] != want || got[2] != want || got[1].Err == nil || got[1].Output != (Output{}) {
		f.tb.Errorf("%s: in the middle of a batch, got %v", what, got)
	}
}
