package sweep

import (
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestTheEstimateFollowsTheScheduleOnTheRealClockAndTheWorkOnTheVirtualOne(t *testing.T) {
	for clock, want := range map[string]time.Duration{"real": 25 * time.Second, "virtual": 150 * time.Second} {
		e, err := experiment.Parse("test", []byte("protocol: stealthdust\nload: {rate: [2, 12], warmup: 0s, settlements: 0, redeems: 0}"), "clock="+clock)
		expect.NoError(t, err)
		guess := estimator{}
		guess.learn(&e.Trials[0].Params, 25*time.Second)
		if got := guess.left(e.Trials[1:]); got != want {
			t.Errorf("on the %s clock, six times the rate should take %v, and not %v", clock, want, got)
		}
	}
}
