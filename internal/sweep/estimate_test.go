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
		guess, jobs := newEstimator(), jobsOf(e.Trials)
		guess.learn(jobs[0], 205*time.Second, 0)
		if got, _ := guess.left(jobs[1:], 1); (got - want).Abs() > want/10 {
			t.Errorf("on the %s clock, six times the rate should take about %v, and not %v", clock, want, got)
		}
	}
}

func TestOnlyTheRealClockGivesAWaitBeforeATrialHasRun(t *testing.T) {
	for setting, want := range map[string]string{
		"clock=real":           "Trials to run: 1, in about 11s\n",
		"clock=virtual":        "Trials to run: 1\n",
		"clock=[real,virtual]": "Trials to run: 2\n",
		"runtime=sim":          "Trials to run: 1\n",
	} {
		e, err := experiment.Parse("test", []byte("protocol: stealthdust\nload: {duration: 10s, warmup: 0s, settlements: 0, redeems: 0}"), setting)
		expect.NoError(t, err)
		var got strings.Builder
		if newProgress(status.Screen{Writer: &got}, nil, len(e.Trials), newQueue(e.Trials, 1)); got.String() != want {
			t.Errorf("with %s the progress begins with %q, want %q", setting, &got, want)
		}
	}
}

func TestASimulatedTrialDoesNotTellThePaceOfTheVirtualClock(t *testing.T) {
	e, err := experiment.Parse("test", []byte("protocol: stealthdust\nclock: [simulated, virtual]"))
	expect.NoError(t, err)
	guess, jobs := newEstimator(), jobsOf(e.Trials)
	guess.learn(jobs[0], time.Second, 0)
	if left, known := guess.left(jobs[1:], 1); known {
		t.Errorf("the trial on the virtual clock is said to take %v, though none has been timed", left)
	}
}

func TestTheKeysThatPodsExchangeOnceAreNoPartOfThePace(t *testing.T) {
	guess, jobs := newEstimator(), jobsOf(trialsOf(t, "runtime=kind", "load={duration: 10s, warmup: 0s, settlements: 0, redeems: 0}", "repeats=3"))
	guess.learn(jobs[0], 311*time.Second, 300)
	if left, _ := guess.left(jobs[1:], 1); left < 20*time.Second || left > 25*time.Second {
		t.Errorf("two trials of 11 s are said to take %v", left)
	}
	guess.learn(jobs[1], 31*time.Second, 20)
	if left, _ := guess.left(jobs[2:], 1); left < 20*time.Second {
		t.Errorf("the last trial is said to take %v, though the second had an overhead of 20 s", left)
	}
}

func TestTheTimeLeftIsSharedAmongTheJobsButNeverBelowTheLongest(t *testing.T) {
	guess, jobs := newEstimator(), jobsOf(trialsOf(t, "runtime=sim", "repeats=9"))
	guess.learn(jobs[0], time.Minute, 0)
	for width, want := range map[int]time.Duration{1: 8 * time.Minute, 2: 4 * time.Minute, 100: time.Minute} {
		if left, _ := guess.left(jobs[1:], width); left != want {
			t.Errorf("eight trials of a minute, %d at a time, are said to take %v", width, left)
		}
	}
}
