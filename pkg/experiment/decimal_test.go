package experiment

import (
	"testing"

	"pgregory.net/rapid"

	_ "github.com/stealthdust/testbed/internal/testkit/seeded"
)

func TestCorruptIsRightInDecimal(t *testing.T) {
	for _, n := range []int{1, 48, 100, 300, 10_000} {
		for thousandths := range 1001 {
			p := Params{Validators: n, Adversary: Adversary{Fraction: float64(thousandths) / 1000}}
			if got, want := p.Corrupt(), thousandths*n/1000; got != want {
				t.Fatalf("%v of %d is %d, want %d", p.Adversary.Fraction, n, got, want)
			}
		}
	}
}

func TestPaymentsAreRightInDecimal(t *testing.T) {
	for hundredths := range 1000 {
		l := Load{Rate: Rate(hundredths) / 100, Warmup: 700 * millisecond, Duration: 100_000 * millisecond}
		if warmup, measured := l.Payments(); warmup != hundredths*7/1000 || measured != hundredths {
			t.Fatalf("a rate of %v gives %d and %d, want %d and %d", l.Rate, warmup, measured, hundredths*7/1000, hundredths)
		}
	}
}

func TestDurationsSurviveText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := Duration(rapid.Int64Range(int64(Auto), int64(maxDuration)).Draw(t, "nanoseconds"))
		var back Duration
		if err := back.UnmarshalText([]byte(d.String())); err != nil || back != d {
			t.Fatalf("%d is spelt %s, which reads as %d with the error %v", d, d, back, err)
		}
	})
}

func TestNoiseInTheLastDigitsChangesNoCount(t *testing.T) {
	p := mustParse(t, `{runtime: sim, validators: 150, adversary.fraction: 0.09999999999999999, node.slow: 0.333333333333333 at 2x,
		load: {rate: 29.999999999999996, duration: 1s, warmup: 0.09999999999999999s}}`).Trials[0].Params
	slow, _ := p.SlowValidators()
	if warmup, measured := p.Load.Payments(); p.Corrupt() != 15 || slow != 50 || warmup != 3 || measured != 30 {
		t.Errorf("got %d corrupt and %d slow validators, and %d and %d payments; want 15, 50, 3 and 30", p.Corrupt(), slow, warmup, measured)
	}
	if p.Adversary.Fraction = 0.0999999999; p.Corrupt() != 14 {
		t.Errorf("a share that is truly below a tenth gives %d of 150, want 14", p.Corrupt())
	}
}
