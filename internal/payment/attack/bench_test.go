package attack_test

import (
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
)

func BenchmarkObserveUnderLoad(b *testing.B) {
	for b.Loop() {
		simtest.Run(b, "validators=48", "quorum=9", "adversary={strategy: observe, attempts: 30, background: 500}", "load={sellers: 48, warmup: 300ms}")
	}
}
