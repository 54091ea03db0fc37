package capacity

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// windowLatencies is how many latencies long a window must be for a backlog to show in it. In a shorter one, the first
// payments' last steps meet few of the last payments' first steps, so no node bears the whole load at once.
const windowLatencies = 5

func tooShort(window experiment.Duration, latencyMs float64) bool {
	return display.Milliseconds(window.Std()) < windowLatencies*latencyMs
}

// lengthened returns a load whose window is long enough for the latencies of a run that was not overloaded.
func lengthened(load experiment.Load, light *experiment.Result) experiment.Load {
	median := func(op *experiment.Operation) float64 {
		if op.LatencyMs == nil {
			return 0
		}
		return op.LatencyMs.P50
	}
	ms := median(light.Main().Operation)
	if load.Cycle { // A payment's work goes on until its fund is settled and it is redeemed.
		ms += max(median(&light.Settle), median(&light.Redeem))
	}
	if tooShort(load.Duration, ms) {
		load.Warmup, load.Duration = max(load.Warmup, wholeSeconds(ms)), wholeSeconds(windowLatencies*ms)
	}
	return load
}

func wholeSeconds(ms float64) experiment.Duration {
	return experiment.Duration(time.Duration(math.Ceil(ms/1000)) * time.Second)
}

// Lengthening says how a search lengthened its window, or returns "" if it did not.
func Lengthening(s *experiment.Search) string {
	if s.Duration == 0 {
		return ""
	}
	return fmt.Sprintf("to fit the latency, the search lengthened the window to %v, after a warm-up of %v", s.Duration, s.Warmup)
}

// ShortWindow reports whether a search kept a window that was too short, as those of older releases did. Its rate may
// then be far too high.
func ShortWindow(r *experiment.Result) bool {
	if r.Search == nil || r.Search.Duration != 0 {
		return false
	}
	first := slices.IndexFunc(r.Search.Probes, isSustained)
	return first >= 0 && tooShort(r.Params.Load.Duration, r.Search.Probes[first].P50Ms)
}

func isSustained(p experiment.Probe) bool { return p.Sustained }
