package odds

import (
	"fmt"
	"math"
)

const (
	// maxValidators is the limit of an experiment file.
	maxValidators = 100_000
	// million is the denominator of Eta, as in the selection of a quorum.
	million = 1_000_000
)

// Params are the settings of a protocol, under the names of an experiment file. No zero stands for a default.
type Params struct {
	Validators int     `json:"validators"` // n, at most 100,000
	Faulty     int     `json:"faulty"`     // f, the faults that the thresholds allow for; n > 4f
	Quorum     int     `json:"quorum"`     // m, the target size of a quorum
	Candidates int     `json:"candidates"` // V_m, the size of the ring that hides it; k' <= V_m <= n
	Eta        float64 `json:"eta"`        // over-sampling: k' = m/(1-Eta) members are expected; rounded to millionths
	Threshold  int     `json:"threshold"`  // T, the validations that complete a payment; T <= m
	Parallel   int     `json:"parallel"`   // s1, the payments that are made from one fund
}

// Defaults returns what an experiment file with only these two keys gets: f = floor((n-1)/8), V_m = n,
// eta = 0.25, T = ceil(2m/3) and s1 = 1.
func Defaults(validators, quorum int) Params {
	return Params{
		Validators: validators, Faulty: defaultFaulty(validators), Quorum: quorum,
		Candidates: validators, Eta: 0.25, Threshold: (2*quorum + 2) / 3, Parallel: 1,
	}
}

func defaultFaulty(validators int) int { return (validators - 1) / 8 }

// Fractions returns the default s2: floor(n/(T-floor(m/3))), the most payments that a fund yields when a
// third of each quorum is corrupt. It is 0 if that third reaches T alone, as there is then no limit.
// Colluders who grind can seat more than a third, so a safe s2 is that of [Model.FewestFractions].
func (p Params) Fractions() int {
	honest := p.Threshold - p.Quorum/3
	if honest <= 0 {
		return 0
	}
	return p.Validators / honest
}

// check covers what both protocols read.
func (p Params) check() error {
	switch n := p.Validators; {
	case n < 1 || n > maxValidators:
		return fmt.Errorf("validators is %d, want 1 to %d", n, maxValidators)
	case p.Faulty < 0 || p.Faulty > (n-1)/4:
		return fmt.Errorf("faulty is %d, want 0 to %d for %d validators (n > 4f)", p.Faulty, (n-1)/4, n)
	case p.Quorum < 1 || p.Quorum > n:
		return fmt.Errorf("quorum is %d, want 1 to the %d validators", p.Quorum, n)
	case p.Threshold < 1 || p.Threshold > p.Quorum:
		return fmt.Errorf("threshold is %d, want 1 to the quorum of %d", p.Threshold, p.Quorum)
	case p.Parallel < 1 || p.Parallel > maxValidators:
		return fmt.Errorf("parallel is %d, want 1 to %d", p.Parallel, maxValidators)
	}
	return nil
}

func (p Params) checkSecret() error {
	if err := p.check(); err != nil {
		return err
	}
	if err := checkEta(p.Eta); err != nil {
		return err
	}
	switch {
	case p.Candidates < 1 || p.Candidates > p.Validators:
		return fmt.Errorf("candidates is %d, want 1 to the %d validators", p.Candidates, p.Validators)
	case int64(p.Candidates) < p.fewestCandidates():
		return fmt.Errorf("quorum %d with eta %v needs at least %d candidates (k' = m/(1-eta)), and there are %d",
			p.Quorum, p.Eta, p.fewestCandidates(), p.Candidates)
	}
	return nil
}

func checkEta(eta float64) error {
	if math.IsNaN(eta) || eta < 0 || eta > 0.999999 {
		return fmt.Errorf("eta is %v, want 0 to 0.999999", eta)
	}
	return nil
}

func millionths(eta float64) int64 { return int64(math.Round(eta * million)) }

// fewestCandidates returns ceil(k').
func (p Params) fewestCandidates() int64 {
	rest := million - millionths(p.Eta)
	return (int64(p.Quorum)*million + rest - 1) / rest
}

// selection returns k'/V_m.
func (p Params) selection() chance {
	yes, all := int64(p.Quorum)*million, int64(p.Candidates)*(million-millionths(p.Eta))
	return chance{yes: float64(yes) / float64(all), no: float64(all-yes) / float64(all)}
}
