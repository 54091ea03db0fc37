package capacity

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/sim/simtest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// One seller's core is the limit, and the length of the links cannot change that.
func TestSlowLinksDoNotRaiseTheRateThatIsFound(t *testing.T) {
	search := func(delay string) experiment.Result {
		trial := searching(t, "runtime=sim", "crypto=modelled", "protocol=classic", "validators=24", "network.delay="+delay,
			"load={sellers: 1, duration: 1s, warmup: 0s, settlements: 0, redeems: 0}")
		result, _, err := Find(trial, func(probe experiment.Trial) (experiment.Result, []experiment.Sample, error) {
			return simtest.Runtime().Run(t.Context(), probe, nil, func(string) {})
		}, func(experiment.Probe) {})
		expect.NoError(t, err)
		if result.Params != trial.Params || ShortWindow(&result) {
			t.Errorf("with links of %s, got %+v after %+v", delay, result.Params.Load, result.Search)
		}
		return result
	}
	near, far := search("20ms").Search, search("190ms").Search
	if ratio := float64(far.Rate / near.Rate); ratio < 0.9 || ratio > 1.1 || far.Limit != experiment.LimitNode {
		t.Errorf("found %v a second over fast links, and %v over slow ones, because %s", near.Rate, far.Rate, far.Reason)
	}
	// A payment crosses three links, and takes just under 600 ms.
	if near.Duration != 0 || far.Duration.Std() != 3*time.Second || far.Warmup.Std() != time.Second || far.Probes[0].Full {
		t.Errorf("the windows became %v and %v, the second after %v", near.Duration, far.Duration, far.Warmup)
	}
}
