// Package forecast says what pkg/odds predicts for a trial, and when its parameters are unsafe.
// docs/odds.md gives the reasons for each prediction and each threshold.
package forecast

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
)

// UnmaskCaveat goes wherever the baseline's erase figure is shown.
const UnmaskCaveat = "The baseline's erase figure is one attack's chance and not a bound: the attack unmask can do far better."

// Kind says how a trial's true rate stands to a prediction.
type Kind string

// The kinds.
const (
	None    Kind = ""
	Exact   Kind = "exact"
	AtLeast Kind = "at least"
	AtMost  Kind = "at most"
	About   Kind = "about"
)

// A Prediction is a chance from 0 to 1, which is NaN if Kind is None.
type Prediction struct {
	Chance float64
	Kind   Kind
}

var none = Prediction{Chance: math.NaN()}

// Failure predicts the share of a load trial's payments that stall. It knows nothing of deadlines.
func Failure(p experiment.Params) Prediction {
	m, err := model(p, p.Parallel, p.Corrupt())
	// With no serial, two payments to one seller are one transaction with one quorum.
	merged := p.Protocol == experiment.StealthDustLiteral && p.Parallel > 1
	if err != nil || merged || p.Adversary.Strategy.HasGoal() {
		return none
	}
	kind := Exact
	switch faults := p.Faults != (experiment.Faults{}); {
	case faults && p.Parallel > 1:
		// A validator that forgets one payment of a fund is free for another.
		return none
	case faults:
		kind = AtLeast
	case p.Parallel > 1:
		// The payments race, and need not reach every validator in the same order.
		kind = About
	case p.Adversary.Strategy == experiment.Silent && p.Corrupt() > 0 && p.Network.Hops > 0:
		// Silent relays drop messages too. How many repeats make up for that is a matter of timing.
		kind = AtLeast
	}
	return Prediction{stat.Mean(m.Stalls(), nil), kind}
}

// Success predicts the share of an attack's attempts that succeed.
func Success(p experiment.Params) Prediction {
	const burnPayments = 2
	m, err := model(p, burnPayments, p.Corrupt())
	literal := p.Protocol == experiment.StealthDustLiteral
	switch strategy := p.Adversary.Strategy; {
	case err != nil:
		return none
	case strategy == experiment.Erase && literal:
		// What beats the repaired protocol beats this one, where a payment can also complete during the settlement.
		return Prediction{m.Erase(), AtLeast}
	case strategy == experiment.Erase:
		return Prediction{m.Erase(), Exact}
	case strategy == experiment.Unmask && (p.Protocol == experiment.StealthDust || p.Protocol == experiment.Classic):
		return Prediction{m.Erase(), AtMost}
	case strategy == experiment.Burn && !literal:
		return Prediction{m.Stall(), Exact}
	}
	return none
}

// model fails only for parameters that no experiment file yields. Classic's odds are the baseline's with m = n and T = n-f.
func model(p experiment.Params, payments, corrupt int) (*odds.Model, error) {
	protocol := odds.Baseline
	if p.Protocol.Secret() {
		protocol = odds.StealthDust
	}
	params := oddsParams(p)
	params.Parallel = payments
	m, err := protocol(params)
	if err != nil {
		return nil, err
	}
	return m.WithCorrupt(corrupt)
}

func oddsParams(p experiment.Params) odds.Params {
	return odds.Params{
		Validators: p.Validators, Faulty: p.Faulty, Quorum: p.Quorum, Candidates: p.Candidates,
		Eta: p.Eta, Threshold: p.Threshold, Parallel: p.Parallel,
	}
}
