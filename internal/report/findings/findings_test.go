package findings_test

import (
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/report/findings"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
)

// said returns the lines of each topic, and the notes under "".
func said(t *testing.T, file string, fill func(*reporttest.Trial)) map[string]string {
	t.Helper()
	v := findings.New(reporttest.Sweep(t, file, fill))
	topics := map[string]string{"": strings.Join(v.Notes, " ")}
	for _, f := range v.Findings {
		topics[f.Topic] = strings.Join(f.Lines, "\n")
	}
	return topics
}

func want(t *testing.T, got map[string]string, topic, text string) {
	t.Helper()
	if got[topic] != text {
		t.Errorf("%s:\n got %q\nwant %q", topic, got[topic], text)
	}
}

func wantNote(t *testing.T, got map[string]string, note string) {
	t.Helper()
	if !strings.Contains(got[""], note) {
		t.Errorf("the notes are %q, which lacks %q", got[""], note)
	}
}

// pay completes 20 payments, whose median is 9 ms above the fastest.
func pay(tr *reporttest.Trial, fastestMs float64) {
	for i := range 20 {
		tr.Complete(experiment.OpPay, 3, fastestMs+float64(i))
	}
}

func TestARankingOfSingleRunsSaysSo(t *testing.T) {
	for _, c := range []struct {
		repeats string
		broken  int // the baseline's repeat that ends in an error
		want    bool
	}{{"1", -1, true}, {"2", -1, false}, {"2", 1, true}} {
		got := said(t, "repeats: "+c.repeats, func(tr *reporttest.Trial) {
			if pay(tr, 100); tr.IsBaseline() && tr.Repeat == c.broken {
				tr.Break("lost the broker")
			}
		})
		if strings.Contains(got[""], "ran once") != c.want {
			t.Errorf("%+v: got the notes %q", c, got[""])
		}
	}
}

func TestWhicheverWinsIsNamed(t *testing.T) {
	got := said(t, "protocol: [stealthdust, baseline]\ncandidates: [20, 24, 30, 36, 40, 48]", func(tr *reporttest.Trial) {
		fastestMs := map[int]float64{20: 91, 24: 152, 30: 291, 36: 50, 40: 50, 48: 50}[tr.Params.Candidates]
		tr.Pay.MessagesPerOp = float64(2*tr.Params.Candidates + 2)
		if tr.IsBaseline() {
			fastestMs, tr.Pay.MessagesPerOp = 150, 22
		}
		switch candidates := tr.Params.Candidates; {
		case tr.IsBaseline():
		case candidates == 36:
			tr.Host.Bound = true
		case candidates == 40:
			tr.TimeOut(experiment.OpPay, 80)
		case candidates == 48:
			tr.Complete(experiment.OpPay, 3, fastestMs)
			return
		}
		pay(tr, fastestMs)
	})
	want(t, got, "Speed", "StealthDust is faster than Baseline (our reconstruction) in the median payment (100 against 159 ms, a factor of 1.59) at V_m = 20. "+
		"Baseline (our reconstruction) is faster than StealthDust in the median payment (159 against 300 ms, a factor of 1.89) at V_m = 30. "+
		"They are too close to call in the median payment at V_m = 24. "+
		"StealthDust and Baseline (our reconstruction) are not ranked in the median payment (50.0 against 159 ms) at V_m = 48, since there are too few samples. "+
		"StealthDust and Baseline (our reconstruction) are not ranked in the median payment (59.0 against 159 ms) at V_m = 36, since the host set the figures. "+
		"StealthDust and Baseline (our reconstruction) are not ranked in the median payment (at least 59.0 against 159 ms) at V_m = 40, since most failed.")
	for topic, start := range map[string]string{
		"Cost of paying":  "Baseline (our reconstruction) is cheaper than StealthDust in messages (22 against 42–98) at V_m = 20, 24, 30, 36 and 48.",
		"Failed payments": "Baseline (our reconstruction) fails less often than StealthDust (0% against 80.0%) at V_m = 40.",
	} {
		if !strings.HasPrefix(got[topic], start) {
			t.Errorf("%s:\n got %q\nwant %q at its start", topic, got[topic], start)
		}
	}
	want(t, got, "Cost of settling", "")
	wantNote(t, got, "is a reconstruction")
}

func TestRepeatsThatDisagreeMakeNoWinner(t *testing.T) {
	got := said(t, "repeats: 3", func(tr *reporttest.Trial) {
		fastestMs := []float64{100, 105, 200}[tr.Repeat]
		if tr.IsBaseline() {
			fastestMs = 150
		}
		pay(tr, fastestMs)
	})
	want(t, got, "Speed", "StealthDust and Baseline (our reconstruction) are too close to call in the median payment (117 against 159 ms).")
}

func TestEachRivalHasALineAndControlsNone(t *testing.T) {
	got := said(t, "runtime: sim\nprotocol: [classic, baseline, baseline-open, stealthdust, stealthdust-literal]", func(tr *reporttest.Trial) {
		pay(tr, map[experiment.Protocol]float64{experiment.StealthDust: 91, experiment.Baseline: 191, experiment.Classic: 41}[tr.Params.Protocol])
	})
	want(t, got, "Speed", "StealthDust is faster than Baseline (our reconstruction) in the median payment (100 against 200 ms, a factor of 2.00).\n"+
		"Classic is faster than StealthDust in the median payment (50.0 against 100 ms, a factor of 2.00).")
	wantNote(t, got, "Simulated")
}

func TestSettingsBeyondTheModelAreKeptApart(t *testing.T) {
	fill := func(tr *reporttest.Trial) {
		if tr.IsBaseline() == tr.BeyondModel {
			pay(tr, 91)
		} else {
			pay(tr, 191)
		}
		if tr.BeyondModel && tr.IsBaseline() {
			tr.TimeOut(experiment.OpPay, 5)
		}
	}
	got := said(t, "adversary: {fraction: [0, 0.25]}", fill)
	want(t, got, "Speed", "StealthDust is faster than Baseline (our reconstruction) in the median payment (100 against 200 ms, a factor of 2.00).")
	want(t, got, "Beyond the model", "The share of payments that failed was 0% in StealthDust and 20.0% in Baseline (our reconstruction).")
	wantNote(t, got, "leaves out 1 setting beyond the model")
	wantNote(t, said(t, "adversary: {fraction: 0.25}", fill), "All that is compared lies beyond the model")
}

func TestALoneProtocolIsDescribed(t *testing.T) {
	got := said(t, "protocol: classic\nvalidators: [16, 24]", func(tr *reporttest.Trial) {
		pay(tr, float64(tr.Params.Validators))
		tr.Host.Bound = tr.Params.Validators == 24
	})
	want(t, got, "Speed", "Classic: median payment 25.0–33.0 ms (host-bound at 1 point).")
	wantNote(t, got, "nothing to compare")
}

func TestAttacks(t *testing.T) {
	const file = "runtime: sim\ncandidates: [24, 48]\nadversary: {fraction: [0.1, 0.25], strategy: [erase, observe]}"
	got := said(t, file, func(tr *reporttest.Trial) {
		switch {
		case tr.Params.Adversary.Strategy == experiment.Observe:
			tr.Attempt(map[bool]int{false: 60, true: 22}[tr.IsBaseline() || tr.BeyondModel || tr.Params.Candidates == 48])
			tr.Attack.BlindRate = new(0.2)
		case tr.BeyondModel:
			tr.Attempt(90)
		case tr.IsBaseline():
			tr.Attempt(0)
		default:
			tr.Attempt(50 - tr.Params.Candidates)
		}
	})
	want(t, got, "Attack: erase", "Against StealthDust it won from 2 of 100 (2.0%) at V_m = 48 to 26 of 100 (26.0%) at V_m = 24. "+
		"Beyond the model it won 90 of 100 (90.0%) at each setting.\n"+
		"Against Baseline (our reconstruction) it won none of 100 attempts, which leaves room for a rate of up to 3.7%. "+
		"Beyond the model it won 90 of 100 (90.0%). "+odds.UnmaskCaveat)
	want(t, got, "Attack: observe", "Against StealthDust it beat a blind guess by 40.0 percentage points in 1 of 2 settings, and by most at V_m = 24. "+
		"Beyond the model it did not clearly beat a blind guess.\n"+
		"Against Baseline (our reconstruction) it did not clearly beat a blind guess. Beyond the model it did not clearly beat a blind guess.")
}

func TestALowerBoundGetsNoFactor(t *testing.T) {
	for fastestMs, text := range map[float64]string{
		// With a third failed, the median of all is the 75th percentile of the others: 174 ms, and up to 184.
		300: "StealthDust is faster than Baseline (our reconstruction) in the median payment (at least 149 against 309 ms).",
		165: "StealthDust and Baseline (our reconstruction) are not ranked in the median payment (at least 149 against 174 ms), since a figure is only a lower bound.",
	} {
		want(t, said(t, "seed: 1", func(tr *reporttest.Trial) {
			if tr.IsBaseline() {
				pay(tr, fastestMs)
				return
			}
			for i := range 100 {
				tr.Complete(experiment.OpPay, 3, 100+float64(i))
			}
			tr.TimeOut(experiment.OpPay, 50)
		}), "Speed", text)
	}
}

func TestAtLeastStandsOnlyAtTheEndThatItAppliesTo(t *testing.T) {
	for censored, text := range map[string]string{"100": "at least 109 to 309", "300": "109 to at least 309", "100 300": "at least 109 to at least 309", "": "109–309"} {
		got := said(t, "protocol: baseline\nseed: [100, 300]", func(tr *reporttest.Trial) {
			pay(tr, float64(tr.Params.Seed))
			if seed, _ := tr.Params.Value("seed"); strings.Contains(censored, seed) {
				tr.TimeOut(experiment.OpPay, map[string]int{"100": 6, "300": 16}[seed])
			}
		})
		want(t, got, "Speed", "Baseline (our reconstruction): median payment "+text+" ms.")
	}
}
