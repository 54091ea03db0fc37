package poll

import (
	"fmt"

	"github.com/stealthdust/testbed/internal/payment/rival"
	"github.com/stealthdust/testbed/pkg/experiment"
	"github.com/stealthdust/testbed/pkg/odds"
	"github.com/stealthdust/testbed/pkg/plugin"
)

// risk returns the chance that a seller accepts a payment which it cannot redeem, with so many corrupt validators.
func risk(p *experiment.Params, corrupt int) float64 {
	return odds.PollRisk(odds.Params{
		Validators: p.Validators, Faulty: p.Faulty, Quorum: p.Quorum, Candidates: p.Candidates, Eta: p.Eta, Threshold: p.Threshold, Parallel: 1,
	}, corrupt)
}

// plan takes the smallest sample at which both a cheated seller and a short sample are rarer than the target.
func plan(p *experiment.Params) error {
	cheapest, err := odds.CheapestPoll(p.Validators, p.Faulty, p.Safety)
	p.Quorum, p.Eta, p.Threshold = cheapest.Quorum, cheapest.Eta, cheapest.Threshold
	return err
}

func predict(p *experiment.Params) plugin.Prediction {
	certain := rival.Certainty(design)(p)
	switch erase := p.Adversary.Strategy == experiment.Erase; {
	case erase && p.Corrupt() > p.Faulty:
		return plugin.Prediction{Chance: risk(p, p.Corrupt()), Kind: plugin.AtLeast}
	case erase:
		certain.Chance = risk(p, p.Corrupt())
	case certain.Chance > 0: // The sample may still convince a seller that could get no certificate.
		certain.Kind = plugin.AtMost
	}
	return certain
}

// safeRisk is lenient, because each try takes a purchase from an honest seller.
const safeRisk = 1e-6

func warnings(trials []experiment.Trial, all int) (warnings []string) {
	var worst *experiment.Params
	var risky, ringed int
	for i := range trials {
		p := &trials[i].Params
		if p.Crypto != experiment.Plain {
			ringed++
		}
		if chance := risk(p, p.Faulty); chance > safeRisk {
			if risky++; worst == nil || chance > risk(worst, worst.Faulty) {
				worst = p
			}
		}
	}
	if risky > 0 {
		warnings = append(warnings, fmt.Sprintf("In %d of %d trials a seller in poll can be made to accept a payment that it cannot redeem, at worst with chance %.2g "+
			"(n=%d, f=%d, m=%d, T=%d). The key safety chooses safe values.", risky, all, risk(worst, worst.Faulty), worst.Validators, worst.Faulty, worst.Quorum, worst.Threshold))
	}
	if ringed > 0 {
		warnings = append(warnings, fmt.Sprintf("In %d of %d trials poll pays for a ring VRF, which protects nothing there. Compare its costs with crypto: plain.", ringed, all))
	}
	return warnings
}
