package ringvrf

import (
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/release"
)

// BenchmarkBesideTheRelease runs BenchmarkRistretto for a ring of 255 in the first release, and in this tree without
// AVX-512 IFMA and with it. Run it with -benchtime 1x on an idle machine.
func BenchmarkBesideTheRelease(b *testing.B) {
	first, current := release.First(b), release.Current(b)
	for _, c := range []struct {
		name        string
		tree        release.Tree
		environment []string
	}{{"release", first, nil}, {"without-ifma", current, []string{release.WithoutIFMA}}, {"now", current, nil}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				figures, output := c.tree.Benchmarks(b, "./pkg/ringvrf", "^BenchmarkRistretto$/ring=255", "1s", c.environment...)
				in := func(operation string) float64 {
					if figures[operation]["E/op"] == 0 {
						b.Fatalf("there is no figure for %s in:\n%s", operation, output)
					}
					return figures[operation]["E/op"]
				}
				for _, operation := range []string{"eval", "prove", "verify", "batch32"} {
					b.ReportMetric(in(operation), "E/"+operation)
				}
				b.ReportMetric(255*in("eval")+32*(in("ring")+in("prove"))+in("ring")+in("batch32"), "E/quorum")
				b.ReportMetric(0, "ns/op")
			}
		})
	}
}
