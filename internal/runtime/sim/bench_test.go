package sim_test

import (
	"runtime/debug"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// BenchmarkScale fails if it misses a target. Run it with -benchtime 1x on an idle machine.
func BenchmarkScale(b *testing.B) {
	const gib = 1 << 30
	// A payment among so many takes a second of its seller's core. Four sellers would fall behind, and repeat their queries.
	payments := []string{"validators=10000", "quorum=30", "load.sellers=8", "load.duration=20s", "load.settlements=0", "load.redeems=0"}
	settlement := []string{"quorum=30", "load.duration=200ms", "load.settlements=1", "load.redeems=0"}
	paid := func(r *experiment.Result) bool { return r.Pay.Started == 100 && r.Pay.Completed >= 95 }
	settled := func(r *experiment.Result) bool { return r.Settle.Completed == 1 }
	for _, c := range []struct {
		name      string
		overrides []string
		done      func(*experiment.Result) bool
		time      time.Duration
		memory    uint64
	}{
		{"payments/stealthdust/n=10000", payments, paid, 30 * time.Second, 2 * gib},
		{"payments/baseline/n=10000", append(payments, "protocol=baseline"), paid, 30 * time.Second, 2 * gib},
		{"settlement/stealthdust/n=2000", append(settlement, "validators=2000"), settled, time.Minute, 0},
		{"settlement/baseline/n=150", append(settlement, "validators=150", "protocol=baseline"), settled, time.Minute, 0},
	} {
		b.Run(c.name, func(b *testing.B) {
			debug.FreeOSMemory()
			stop := watchMemory()
			for b.Loop() {
				if r, _ := simtest.Run(b, c.overrides...); !c.done(&r) || !r.Audit.OK {
					b.Fatalf("the trial did not do its work: pay %+v, settle %+v, audit %+v", r.Pay, r.Settle, r.Audit)
				}
			}
			peak, took := stop(), b.Elapsed()/time.Duration(b.N)
			b.ReportMetric(float64(peak>>20), "peak-MiB")
			if took > c.time || c.memory > 0 && peak > c.memory {
				b.Errorf("it took %v and %d MiB, and the targets are %v and %d MiB", took, peak>>20, c.time, c.memory>>20)
			}
		})
	}
}

// watchMemory samples what the Go runtime holds of the system's memory, until stop returns the peak.
func watchMemory() (stop func() uint64) {
	done, result := make(chan struct{}), make(chan uint64)
	go func() {
		samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		for peak := uint64(0); ; {
			metrics.Read(samples)
			peak = max(peak, samples[0].Value.Uint64()-samples[1].Value.Uint64())
			select {
			case <-done:
				result <- peak
				return
			case <-time.After(10 * time.Millisecond):
			}
		}
	}()
	return func() uint64 {
		close(done)
		return <-result
	}
}
