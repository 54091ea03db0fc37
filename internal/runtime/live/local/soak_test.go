//go:build soak

package local_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
)

func liveHeap() int {
	runtime.GC()
	runtime.GC() // Pools are emptied in two steps.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// TestSoak pays, settles, redeems and spends again for a minute with each protocol. It wants a machine
// with little else to do: go test -tags soak -run Soak -v ./internal/runtime/live/local
func TestSoak(t *testing.T) {
	const (
		n = 17
		// Connections keep their buffers, which grow to the largest burst.
		maxBytesLeft = 6 << 20
	)
	f := start(t, n)
	// Every validator keeps each fund, settlement and redeem for good. In the baseline it also keeps a
	// share of every validator's record, until it has 256 from each.
	for protocol, maxBytesPerPayment := range map[string]int{"stealthdust": n * 2500, "baseline": n*2500 + n*n*1200} {
		t.Run(protocol, func(t *testing.T) {
			trial := fleettest.Trial(t, "protocol="+protocol, fmt.Sprint("validators=", n), "network={delay: 10ms, batch: 2ms}",
				"load={rate: 8, duration: 55s, warmup: 2s, cycle: true}")
			var first, last int
			r := fleettest.Start(t, f, trial, fleettest.Options{Before: map[string]func(){
				"paying":   func() { first = liveHeap() },
				"settling": func() { last = liveHeap() },
			}}).Success()
			warmup, measured := trial.Params.Load.Payments()
			each, left := (last-first)/(warmup+measured), liveHeap()-first
			t.Logf("%d paid, %d settled, %d redeemed; p50 %.1f ms then %.1f ms; CPU %.0f%% busy; %d live bytes a payment, %d left after the trial",
				r.Pay.Completed, r.Settle.Completed, r.Redeem.Completed, r.Series.Halves[0].P50Ms, r.Series.Halves[1].P50Ms,
				100*r.Host.Pay.Utilization, each, left)
			if r.Series.Drifting {
				t.Errorf("the second half did worse than the first: %+v", r.Series.Halves)
			}
			if h := r.Host; h.Dropped+h.ServerCutoffs+h.Disconnects+r.Gossip.Refused > 0 {
				t.Errorf("host %+v with %d refused, want nothing lost", h, r.Gossip.Refused)
			}
			if each > maxBytesPerPayment || left > maxBytesLeft {
				t.Errorf("the limits are %d live bytes a payment, and %d left", maxBytesPerPayment, maxBytesLeft)
			}
		})
	}
}
