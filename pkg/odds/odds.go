// Package odds computes the exact chances that a payment stalls, is erased or is forged, for StealthDust
// and for the baseline, and a bound on the chance that a fund is overspent. It finds the cheapest parameters
// that keep them below a target. [PollRisk] and [PollFallback] are the odds of the protocol poll.
//
// Most callers start from [Defaults], change what they need, and pass the result to [StealthDust] or
// [Baseline]. [Cheapest] goes the other way.
//
// A StealthDust payment has V_m candidates, drawn without replacement from the n validators, and each
// is a member with chance p = k'/V_m, where k' = m/(1-eta). The baseline draws its m members directly.
// In both, T validations complete a payment, and a validator gives one for each fund. Bin(n, p) is the
// binomial distribution, and Hyp(n, K, d) counts the marked among d drawn from n, of which K are marked.
//
// Every formula is computed exactly, and none is sampled. A chance has at least 6 correct digits down to
// 1e-300, and may read 0 below that. docs/odds.md derives the formulas.
package odds

import (
	"fmt"
	"math"
)

// A Model gives the odds of one protocol at one set of parameters. Its methods may be called concurrently.
type Model struct {
	params  Params
	corrupt int
	secret  bool
	// Each of drawn validators is a member with chance selected.
	drawn    int
	selected chance
}

// StealthDust returns the model of Secret Quorums with f corrupt validators, or what is wrong with p.
func StealthDust(p Params) (*Model, error) {
	if err := p.checkSecret(); err != nil {
		return nil, fmt.Errorf("odds: %w", err)
	}
	return secretModel(p), nil
}

func secretModel(p Params) *Model {
	return &Model{params: p, corrupt: p.Faulty, secret: true, drawn: p.Candidates, selected: p.selection()}
}

// Baseline returns the model of the baseline with f corrupt validators, or what is wrong with p. It
// reads neither Candidates nor Eta.
func Baseline(p Params) (*Model, error) {
	if err := p.check(); err != nil {
		return nil, fmt.Errorf("odds: %w", err)
	}
	return baselineModel(p), nil
}

func baselineModel(p Params) *Model {
	return &Model{params: p, corrupt: p.Faulty, drawn: p.Quorum, selected: chance{yes: 1}}
}

// WithCorrupt returns a copy of the model in which c validators are corrupt. The thresholds still allow
// for f, and c may be more.
func (m *Model) WithCorrupt(c int) (*Model, error) {
	if c < 0 || c > m.params.Validators {
		return nil, fmt.Errorf("odds: corrupt is %d, want 0 to the %d validators", c, m.params.Validators)
	}
	changed := *m
	changed.corrupt = c
	return &changed, nil
}

// ShortQuorum returns the chance that fewer than m are selected: P[Bin(V_m, p) < m], and 0 for the baseline.
func (m *Model) ShortQuorum() float64 {
	return math.Exp(binomial(m.drawn, m.selected).logBetween(0, m.params.Quorum-1))
}

// Chernoff returns the paper's bound on ShortQuorum: exp(-eta^2 k'/2), and 0 for the baseline.
func (m *Model) Chernoff() float64 {
	if !m.secret {
		return 0
	}
	eta := float64(millionths(m.params.Eta)) / million
	return math.Exp(-eta * eta * float64(m.params.Quorum) / (2 * (1 - eta)))
}

// Erase returns the chance that a payment completes on the word of the c corrupt validators and the f
// that the adversary delays, so that a settlement can miss it.
//
// For StealthDust it is P[Bin(min(f+c, V_m), p) >= T], and no attack does better. For the baseline it is
// P[Hyp(n, f+c, m) >= T], which is one attack's chance and not a bound: the unmask attack can do far better.
func (m *Model) Erase() float64 {
	p := m.params
	reached := min(p.Faulty+m.corrupt, p.Validators)
	if !m.secret {
		return math.Exp(hypergeometric(p.Validators, reached, p.Quorum).logAtLeast(p.Threshold))
	}
	return math.Exp(binomial(min(reached, p.Candidates), m.selected).logAtLeast(p.Threshold))
}

// ForgeBits returns log2 of the expected tries that seat T corrupt members, or +Inf if fewer than T are corrupt.
//
// Against StealthDust a forger grinds the transaction until h candidates are corrupt, and then the nonce:
// the least 1/P[Hyp(n, c, V_m) >= h] + 1/P[Bin(h, p) >= T] over h. Against the baseline it needs
// 1/P[Hyp(n, c, m) >= T].
func (m *Model) ForgeBits() float64 {
	threshold := m.params.Threshold
	seats := hypergeometric(m.params.Validators, m.corrupt, m.drawn)
	if !m.secret {
		return math.Abs(seats.logAtLeast(threshold)) / math.Ln2
	}
	// logSeats[h] is the logarithm of P[at least h candidates are corrupt].
	logSeats := make([]float64, seats.high+2)
	logSeats[seats.high+1] = logZero
	for h := seats.high; h >= threshold; h-- {
		logSeats[h] = logAdd(logSeats[h+1], seats.logProb(h))
	}
	logTries, logNonce := math.Inf(1), logZero
	for h := threshold; h <= seats.high; h++ {
		// The h-th adds the case in which it is the T-th to be selected.
		logNonce = logAdd(logNonce, math.Log(m.selected.yes)+binomial(h-1, m.selected).logProb(threshold-1))
		logTries = min(logTries, logAdd(-logSeats[h], -logNonce))
	}
	return logTries / math.Ln2
}

// UnmaskCaveat goes wherever the baseline's erase figure is shown.
const UnmaskCaveat = "The baseline's erase figure is one attack's chance and not a bound: the attack unmask can do far better."

// StaticCaveat goes wherever parameters that were planned for the baseline are shown.
const StaticCaveat = "The baseline's parameters are planned only against a static adversary, which chooses whom to corrupt and to delay " +
	"before any quorum is drawn. Against our reconstruction of the baseline, the adaptive attack unmask erases any payment that has at most f honest members."
