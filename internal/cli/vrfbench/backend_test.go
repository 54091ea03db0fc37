package vrfbench

import (
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/cost/bench"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

func TestAWrongVerdictIsNeverTimed(t *testing.T) {
	for _, test := range []struct {
		op    Operation
		spoil func(*backend)
		cause string
	}{
		{Verify, func(b *backend) { b.proofs[0] = b.bad }, "signer 0 was refused"},
		{Batch, func(b *backend) { b.proofs[2] = b.bad }, "signer 2 was refused"},
		{Batch, func(b *backend) { b.proofs[2] = b.proofs[0] }, "signer 2 gave another output"},
		{BadBatch, func(b *backend) { b.bad = b.proofs[1] }, "the false proof of signer 1 was accepted"},
	} {
		b := &backend{scheme: ringvrf.Plain()}
		var err error
		if b.keys, b.set, err = bench.Keys(b.scheme, 4); err != nil {
			t.Fatalf("making keys: %v", err)
		}
		r := newComparison(Options{Passes: 1}, Size{Ring: 4, Quorum: 3}, []implementation{b}, ed25519Timer(0))
		if err := r.round(t.Context(), 1); err != nil {
			t.Fatalf("an honest round: %v", err)
		}
		test.spoil(b)
		_, err = b.time(test.op, 0, 1)
		expect.Error(t, err, test.cause)
	}
}
