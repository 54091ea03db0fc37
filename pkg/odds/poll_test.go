package odds_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/pkg/odds"
)

func TestPollOddsMatchKnownValues(t *testing.T) {
	// Of 4 validators each is selected with chance 1/2.
	small := odds.Params{Validators: 4, Faulty: 1, Quorum: 2, Threshold: 2}
	for name, c := range map[string]struct{ got, want float64 }{
		"risk at n = 100":    {odds.PollRisk(odds.Params{Validators: 100, Faulty: 12, Quorum: 30, Threshold: 15}, 12), 0.0917},
		"the same, with eta": {odds.PollRisk(odds.Params{Validators: 100, Faulty: 12, Quorum: 15, Eta: 0.5, Threshold: 15}, 12), 0.0917},
		"risk, none corrupt": {odds.PollRisk(small, 0), 1.0 / 4},
		"risk, all corrupt":  {odds.PollRisk(small, 4), 11.0 / 16},
		"fallback":           {odds.PollFallback(small, 0), 5.0 / 16},
		"fallback, 3 silent": {odds.PollFallback(small, 3), 1},
		"fallback, 4 silent": {odds.PollFallback(small, 4), 1},
	} {
		if !(math.Abs(c.got-c.want) < 5e-5) {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
	for _, p := range []odds.Params{{}, {Validators: 3, Faulty: 1, Quorum: 2, Threshold: 2}, {Validators: 4, Quorum: 4, Eta: 0.1, Threshold: 2}} {
		if !math.IsNaN(odds.PollRisk(p, 0)) || !math.IsNaN(odds.PollFallback(p, 0)) {
			t.Errorf("%+v has odds, want NaN", p)
		}
	}
}

func TestCheapestPoll(t *testing.T) {
	for _, want := range []odds.Params{
		{Validators: 5, Faulty: 1, Quorum: 5, Threshold: 4},
		{Validators: 341, Faulty: 42, Quorum: 193, Threshold: 109},
		{Validators: 741, Faulty: 92, Quorum: 285, Threshold: 165},
		{Validators: 2534, Faulty: 316, Quorum: 397, Threshold: 233},
		{Validators: 10_000, Faulty: 1249, Quorum: 453, Threshold: 267},
	} {
		want.Candidates, want.Parallel = want.Validators, 1
		if got, err := odds.CheapestPoll(want.Validators, want.Faulty, 40); got != want {
			t.Errorf("got %+v and the error %v, want %+v", got, err, want)
		}
	}
	for want, args := range map[string][3]int{"n > 4f": {100, 25, 40}, "validators is 0": {0, 0, 40}, "is 0 bits": {100, 12, 0}} {
		if _, err := odds.CheapestPoll(args[0], args[1], args[2]); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v: got the error %v, want one with %q", args, err, want)
		}
	}
}
