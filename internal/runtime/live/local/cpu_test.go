//go:build unix

package local_test

import (
	"fmt"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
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

// BenchmarkOneMore takes the difference between two trials, and so leaves out what starting one costs. It fails if
// a StealthDust payment misses its target. Run it with -benchtime 1x on an idle machine.
func BenchmarkOneMore(b *testing.B) {
	const maxPayment, maxOutsideCrypto = 6000, 1.0 / 3
	for _, c := range []struct {
		operation
		protocol              string
		validators, few, many int
	}{
		{paying, "stealthdust", 255, 2, 32},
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
				outside := 1 - one.crypto/one.total
				b.ReportMetric(one.total, "E/op")
				b.ReportMetric(100*outside, "%-outside-crypto")
				b.ReportMetric(0, "ns/op")
				if c.name == paying.name && c.protocol == "stealthdust" && (one.total > maxPayment || outside > maxOutsideCrypto) {
					b.Errorf("it takes %.0f E, %.0f%% of it outside cryptography; the targets are %d E and a third", one.total, 100*outside, maxPayment)
				}
			}
		})
	}
}
