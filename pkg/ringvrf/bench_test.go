package ringvrf

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/yardstick"
)

// measure times an operation, also in E.
func measure(b *testing.B, name string, operation func() error) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			if err := operation(); err != nil {
				b.Fatalf("the operation failed: %v", err)
			}
		}
		b.ReportMetric(yardstick.InE(b, b.Elapsed()/time.Duration(b.N)), "E/op")
	})
}

func BenchmarkRistretto(b *testing.B) {
	for _, size := range []int{16, 64, 255} {
		b.Run(fmt.Sprintf("ring=%d", size), func(b *testing.B) { benchmarkRing(b, Ristretto(), size) })
	}
}

func BenchmarkBandersnatch(b *testing.B) { benchmarkRing(b, testBandersnatch(b), 255) }

func BenchmarkPlain(b *testing.B) { benchmarkRing(b, Plain(), 255) }

// benchmarkRing repeats signers in a ring of fewer than 32, which saves the verifier nothing.
func benchmarkRing(b *testing.B, scheme Scheme, size int) {
	f := newFixture(b, scheme, size)
	r := f.first(size)
	var proofs [][]byte
	for i := range 32 {
		proofs = append(proofs, f.sign(i%size, r, input, message))
	}
	oneBad := slices.Clone(proofs)
	oneBad[20] = f.sign(0, r, input, nil)

	measure(b, "ring", func() error { f.first(size); return nil })
	measure(b, "eval", func() error { f.keys[0].Eval(input); return nil })
	measure(b, "prove", func() error { _, err := f.keys[0].Sign(r, input, message); return err })
	measure(b, "verify", func() error { _, err := r.Verify(input, message, proofs[0]); return err })
	measure(b, "batch32", func() error { return r.VerifyBatch(input, message, proofs)[0].Err })
	measure(b, "batch32-one-bad", func() error { return r.VerifyBatch(input, message, oneBad)[0].Err })
}
