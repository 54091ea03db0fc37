package stock

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/testkit/yardstick"
	"github.com/stealthdust/testbed/pkg/ringvrf"
	"github.com/stealthdust/testbed/pkg/secretquorum"
)

// BenchmarkAnswer times all that a member does with a query once its proof is prepared, the evaluation included. It reports
// medians, and fails if an answer takes 10 E.
func BenchmarkAnswer(b *testing.B) {
	srs, err := ringvrf.GenerateSRS(nil, 1023)
	expect.NoError(b, err)
	for _, c := range []struct {
		scheme ringvrf.Scheme
		rings  []int
	}{{ringvrf.Ristretto(), []int{16, 255, 1023, 10_000, 100_000}}, {ringvrf.Bandersnatch(srs), []int{255, 1023}}} {
		for _, size := range c.rings {
			b.Run(fmt.Sprintf("%s/ring=%d", c.scheme.Name(), size), func(b *testing.B) {
				system, ring, key := newSystem(b, c.scheme, size, size) // Every query selects every validator.
				k := New(key, ring, 1, digest.Of("stream").Stream())
				validator, err := system.NewValidator(0, k)
				expect.NoError(b, err)
				var preparing, answering []time.Duration
				for b.Loop() {
					var memo secretquorum.Memo
					start := time.Now()
					k.Refill()
					prepared := time.Now()
					validator.Answer(seed(len(answering)), secretquorum.Nonce{}, &memo, func() bool { return true })
					preparing, answering = append(preparing, prepared.Sub(start)), append(answering, time.Since(prepared))
					if !memo.Signed || k.Unprepared > 0 {
						b.Fatal("the answer is no prepared proof")
					}
				}
				median := func(times []time.Duration) float64 {
					return yardstick.InE(b, slices.Sorted(slices.Values(times))[len(times)/2])
				}
				answer := median(answering)
				b.ReportMetric(answer, "E/answer")
				b.ReportMetric(median(preparing), "E/prepare")
				if b.ReportMetric(0, "ns/op"); answer >= 10 {
					b.Errorf("an answer takes %.1f E, and the target is under 10", answer)
				}
			})
		}
	}
}
