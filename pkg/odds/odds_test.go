package odds_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
)

type fataler interface {
	Fatalf(format string, args ...any)
}

// models returns StealthDust's and the baseline's, with c corrupt validators.
func models(t fataler, p odds.Params, c int) (secret, baseline *odds.Model) {
	build := func(protocol func(odds.Params) (*odds.Model, error)) *odds.Model {
		m, err := protocol(p)
		if err == nil {
			m, err = m.WithCorrupt(c)
		}
		if err != nil {
			t.Fatalf("%+v with %d corrupt: %v", p, c, err)
		}
		return m
	}
	return build(odds.StealthDust), build(odds.Baseline)
}

func near(got, want, share float64) bool {
	return got == want || !math.IsInf(want, 0) && math.Abs(got-want) <= share*math.Abs(want)
}

// The reference values were computed apart from this package, and have 6 digits.
func TestReferenceValues(t *testing.T) {
	data, err := os.ReadFile("testdata/reference.json")
	if err != nil {
		t.Fatalf("reading the reference: %v", err)
	}
	var params []odds.Params
	var figures []map[string]float64
	if json.Unmarshal(data, &params) != nil || json.Unmarshal(data, &figures) != nil || len(params) == 0 {
		t.Fatal("the reference is not a list of entries")
	}
	for i, p := range params {
		secret, baseline := models(t, p, p.Faulty)
		for name, got := range map[string]float64{
			"fractions": float64(p.Fractions()), "shortQuorum": secret.ShortQuorum(), "chernoff": secret.Chernoff(),
			"stall": secret.Stall(), "erase": secret.Erase(), "forgeBits": secret.ForgeBits(),
			"baselineStall": baseline.Stall(), "baselineErase": baseline.Erase(), "baselineForgeBits": baseline.ForgeBits(),
		} {
			if want := figures[i][name]; !near(got, want, 1e-5) {
				t.Errorf("%+v: %s is %v, want %v", p, name, got, want)
			}
		}
	}
}

func TestDefaultsAreThoseOfAnExperimentFile(t *testing.T) {
	e, err := experiment.Parse("test.yaml", []byte("protocol: stealthdust\nvalidators: [40, 41, 48, 49, 1000]\nquorum: [1, 9, 10, 11]"))
	if err != nil {
		t.Fatalf("parsing: %v", err)
	}
	for _, trial := range e.Trials {
		p := trial.Params
		want := odds.Params{
			Validators: p.Validators, Faulty: p.Faulty, Quorum: p.Quorum, Candidates: p.Candidates,
			Eta: p.Eta, Threshold: p.Threshold, Parallel: p.Parallel,
		}
		if got := odds.Defaults(p.Validators, p.Quorum); got != want || got.Fractions() != p.Fractions {
			t.Errorf("got %+v with %d fractions, want %+v with %d", got, got.Fractions(), want, p.Fractions)
		}
	}
}

func TestEtaIsRoundedToMillionths(t *testing.T) {
	p := odds.Defaults(100, 12)
	p.Candidates, p.Eta = 16, 0.2500004 // Unrounded, k' would be above V_m.
	if secret, _ := models(t, p, 0); secret.ShortQuorum() != 0 {
		t.Errorf("every candidate is selected, but a quorum is short with chance %v", secret.ShortQuorum())
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*odds.Params){
		"validators is 100001":   func(p *odds.Params) { p.Validators = 100_001 },
		"faulty is 25":           func(p *odds.Params) { p.Faulty = 25 },
		"faulty is -1":           func(p *odds.Params) { p.Faulty = -1 },
		"quorum is 0":            func(p *odds.Params) { p.Quorum = 0 },
		"threshold is 13":        func(p *odds.Params) { p.Threshold = 13 },
		"parallel is 0":          func(p *odds.Params) { p.Parallel = 0 },
		"candidates is 101":      func(p *odds.Params) { p.Candidates = 101 },
		"at least 16 candidates": func(p *odds.Params) { p.Candidates = 15 },
		"eta is NaN":             func(p *odds.Params) { p.Eta = math.NaN() },
		"eta is 1":               func(p *odds.Params) { p.Eta = 1 },
	} {
		p := odds.Defaults(100, 12)
		spoil(&p)
		if _, err := odds.StealthDust(p); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
		ignored := strings.Contains(want, "candidates") || strings.Contains(want, "eta")
		if _, err := odds.Baseline(p); (err == nil) != ignored {
			t.Errorf("%s: the baseline's error is %v", want, err)
		}
	}
	secret, _ := models(t, odds.Defaults(100, 12), 0)
	for _, c := range []int{-1, 101} {
		if _, err := secret.WithCorrupt(c); err == nil {
			t.Errorf("%d of 100 validators were taken for corrupt", c)
		}
	}
}

// A validator is left for payment i+1 with chance (1-k'/n)^i, so the median payment stalls where that leaves T.
func TestLongChainsAtTheLargestSize(t *testing.T) {
	for _, quorum := range []int{300, 10_000} {
		p := odds.Defaults(100_000, quorum)
		p.Parallel = p.Fractions()
		secret, _ := models(t, p, p.Faulty)
		expected := float64(quorum) / 0.75
		for i, stall := range secret.Stalls() {
			mean := expected * 0.875 * math.Pow(1-expected/100_000, float64(i))
			if gap := mean - float64(p.Threshold); math.IsNaN(stall) || math.Abs(gap) > 2 && (stall < 0.5) != (gap > 0) {
				t.Fatalf("m = %d: payment %d expects %.1f members for T = %d, and stalls with chance %v", quorum, i+1, mean, p.Threshold, stall)
			}
		}
	}
}
