package sweep

import (
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestTheEstimateFollowsTheScheduleOnTheRealClockAndTheWorkOnTheVirtualOne(t *testing.T) {
	for clock, want := range map[string]time.Duration{"real": 205 * time.Second, "virtual": 1230 * time.Second} {
		e, err := experiment.Parse("test", []byte("protocol: stealthdust\nload: {rate: [2, 12], duration: 200s, warmup: 0s, settlements: 0, redeems: 0}"), "clock="+clock)
		expect.NoError(t, err)
		guess := estimator{}
		guess.learn(&e.Trials[0].Params, 205*time.Second)
		if got, _ := guess.left(e.Trials[1:]); (got - want).Abs() > want/10 {
			t.Errorf("on the %s clock, six times the rate should take about %v, and not %v", clock, want, got)
		}
	}
}

func TestOnlyTheRealClockGivesAWaitBeforeATrialHasRun(t *testing.T) {
	for setting, want := range map[string]string{
		"clock=real":           "Trials to run: 1, in about 12s\n",
		"clock=virtual":        "Trials to run: 1\n",
		"clock=[real,virtual]": "Trials to run: 2\n",
		"runtime=sim":          "Trials to run: 1\n",
	} {
		e, err := experiment.Parse("test", []byte("protocol: stealthdust\nload: {duration: 10s, warmup: 0s, settlements: 0, redeems: 0}"), setting)
		expect.NoError(t, err)
		var got strings.Builder
		if newProgress(status.Screen{Writer: &got}, e.Trials, e.Trials); got.String() != want {
			t.Errorf("with %s the progress begins with %q, want %q", setting, &got, want)
		}
	}
}

func TestASimulatedTrialDoesNotTellThePaceOfTheVirtualClock(t *testing.T) {
	e, err := experiment.Parse("test", []byte("protocol: stealthdust\nclock: [simulated, virtual]"))
	expect.NoError(t, err)
	guess := estimator{}
	guess.learn(&e.Trials[0].Params, time.Second)
	if left, known := guess.left(e.Trials[1:]); known {
		t.Errorf("the trial on the virtual clock is said to take %v, though none has been timed", left)
	}
}
