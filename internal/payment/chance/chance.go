// Package chance says what pkg/odds predicts for a trial of a built-in protocol, and when its parameters are unsafe.
// docs/odds.md gives the reasons for each prediction and each threshold.
package chance

import (
	"gonum.org/v1/gonum/stat"

	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// Odds returns the Odds of a protocol with this design, whose quorums are Secret Quorums or are drawn from all validators.
func Odds(printed bool) func(*experiment.Params) plugin.Prediction {
	return func(p *experiment.Params) plugin.Prediction {
		predict := failure
		if p.Adversary.Strategy.HasGoal() {
			predict = success
		}
		if losesMembers(p) {
			return withLostMembers(p, predict(p, printed))
		}
		return predict(p, printed)
	}
}

// failure predicts the share of a load's payments that stall. It knows nothing of deadlines.
func failure(p *experiment.Params, printed bool) plugin.Prediction {
	m, err := model(*p, p.Parallel, p.Corrupt())
	// With no serial, two payments to one seller are one transaction with one quorum.
	if err != nil || printed && p.Parallel > 1 {
		return plugin.Prediction{}
	}
	kind := plugin.Exact
	switch {
	case p.Parallel > 1:
		// The payments race, and need not reach every validator in the same order.
		kind = plugin.About
	case p.Adversary.Strategy == experiment.Silent && p.Corrupt() > 0 && p.Network.Hops > 0:
		// Silent relays drop messages too. How many repeats make up for that is a matter of timing.
		kind = plugin.AtLeast
	}
	return plugin.Prediction{Chance: stat.Mean(m.Stalls(), nil), Kind: kind}
}

// success predicts the share of an attack's attempts that succeed.
func success(p *experiment.Params, printed bool) plugin.Prediction {
	const burnPayments = 2
	m, err := model(*p, burnPayments, p.Corrupt())
	switch strategy := p.Adversary.Strategy; {
	case err != nil:
	case strategy == experiment.Erase && printed:
		// What beats the repaired protocol beats this one, where a payment can also complete during the settlement.
		return plugin.Prediction{Chance: m.Erase(), Kind: plugin.AtLeast}
	case strategy == experiment.Erase && p.Protocol.Blind():
		return plugin.Prediction{Chance: m.Erase(), Kind: plugin.Exact, Caveat: odds.UnmaskCaveat}
	case strategy == experiment.Erase:
		return plugin.Prediction{Chance: m.Erase(), Kind: plugin.Exact}
	case strategy == experiment.Unmask && !printed && !p.Protocol.Blind():
		return plugin.Prediction{Chance: m.Erase(), Kind: plugin.AtMost}
	case strategy == experiment.DoubleSpend || strategy == experiment.Overspend:
		return overspending(p, m)
	case strategy == experiment.Burn && !printed:
		return plugin.Prediction{Chance: m.Stall(), Kind: plugin.Exact}
	}
	return plugin.Prediction{}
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
