//go:build unix

package local_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/internal/testkit/release"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// An operation is a kind of work, and how to ask a trial for so much of it.
type operation struct {
	name   string
	load   func(count int) string
	result func(*experiment.Result) experiment.Operation
}

var (
	// One payment a second leaves the process idle in between, so no wake-up or system call serves two.
	paying = operation{
		"pay", func(count int) string { return fmt.Sprintf("load={duration: %ds, settlements: 0, redeems: 0}", count) },
		func(r *experiment.Result) experiment.Operation { return r.Pay },
	}
	settling = operation{
		"settle", func(count int) string { return fmt.Sprintf("load={duration: 8s, settlements: %d, redeems: 0}", count) },
		func(r *experiment.Result) experiment.Operation { return r.Settle },
	}
	redeeming = operation{
		"redeem", func(count int) string { return fmt.Sprintf("load={duration: 8s, settlements: 0, redeems: %d}", count) },
		func(r *experiment.Result) experiment.Operation { return r.Redeem },
	}
)

// BenchmarkOneMore takes the difference between two trials, and so leaves out what starting one costs. Run it with
// -benchtime 1x on an idle machine.
func BenchmarkOneMore(b *testing.B) {
	for _, c := range []struct {
		operation
		protocol              string
		validators, few, many int
	}{
		{paying, "stealthdust", 255, 2, 62},
		{paying, "baseline", 255, 2, 62},
		{settling, "stealthdust", 255, 1, 7},
		{settling, "baseline", 64, 1, 5},
		{redeeming, "stealthdust", 255, 1, 7},
		{redeeming, "baseline", 255, 1, 7},
	} {
		b.Run(fmt.Sprintf("%s/%s/n=%d", c.name, c.protocol, c.validators), func(b *testing.B) {
			f := start(b, c.validators)
			run := func(count int) {
				// A repeat would measure a stall of the host, so none comes within the trial.
				trial := simtest.Trial(b, "runtime=local", "crypto=ristretto", "protocol="+c.protocol, fmt.Sprint("validators=", c.validators),
					"quorum=24", "network.retry=1m", "load.rate=1", "load.deadline=1m", c.load(count))
				r, _, err := f.Run(b.Context(), trial, nil, func(string) {})
				expect.NoError(b, err)
				if op := c.result(&r); op.Completed != count || !r.Audit.OK {
					b.Fatalf("the trial did not do its work: %+v, audit %+v", op, r.Audit)
				}
			}
			run(c.few) // The first trial also agrees on the links' secrets.
			for b.Loop() {
				few := meter(b, func() { run(c.few) })
				one := meter(b, func() { run(c.many) }).each(few, c.many-c.few)
				b.ReportMetric(one.total, "E/op")
				b.ReportMetric(100*(1-one.crypto/one.total), "%-outside-crypto")
				b.ReportMetric(0, "ns/op")
			}
		})
	}
}

// BenchmarkWholePayment runs BenchmarkOneMore's StealthDust payment in the first release, and in this tree without
// AVX-512 IFMA and with it. It fails if the last two miss their targets. Run it with -benchtime 1x on an idle machine.
func BenchmarkWholePayment(b *testing.B) {
	const here, maxOutsideWithout, maxTotalWith = "./internal/runtime/live/local", 20, 2500
	first, current := release.First(b), release.Current(b)
	measure := func(b *testing.B, tree release.Tree, pkg string, environment ...string) (total, outside float64) {
		for b.Loop() {
			figures, output := tree.Benchmarks(b, pkg, "^BenchmarkOneMore$/pay/stealthdust", "1x", environment...)
			total, outside = figures["n=255"]["E/op"], figures["n=255"]["%-outside-crypto"]
			// The release has targets of its own, and if it misses them it gives its figures only in the complaint.
			if _, complaint, missed := strings.Cut(output, "it takes "); missed {
				_, _ = fmt.Sscanf(complaint, "%f E, %f%%", &total, &outside) // A total of zero is refused below.
			}
			if total == 0 {
				b.Fatalf("there is no figure in:\n%s", output)
			}
		}
		b.ReportMetric(total, "E/op")
		b.ReportMetric(outside, "%-outside-crypto")
		b.ReportMetric(0, "ns/op")
		return total, outside
	}
	b.Run("release", func(b *testing.B) { measure(b, first, "./internal/live/local") })
	b.Run("without-ifma", func(b *testing.B) {
		if total, outside := measure(b, current, here, release.WithoutIFMA); outside >= maxOutsideWithout {
			b.Errorf("%.1f%% of its %.0f E are outside cryptography, and the target is under %d%%", outside, total, maxOutsideWithout)
		}
	})
	b.Run("with-ifma", func(b *testing.B) {
		if !cpu.X86.HasAVX512IFMA {
			b.Skip("this processor has no AVX-512 IFMA")
		}
		if total, _ := measure(b, current, here); total > maxTotalWith {
			b.Errorf("it takes %.0f E, and the target is %d", total, maxTotalWith)
		}
	})
}
