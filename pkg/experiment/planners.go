package experiment

import (
	"github.com/stealthdust/testbed/internal/redeemcap"
	"github.com/stealthdust/testbed/pkg/odds"
)

// planStealthDust and planBaseline give what 'orchestrator plan --target-bits' prints.
func planStealthDust(p *Params) error { return planCheapest(p, odds.Target{}, odds.StealthDust) }
func planBaseline(p *Params) error {
	return planCheapest(p, odds.Target{Baseline: true}, odds.Baseline)
}

func planCheapest(p *Params, t odds.Target, model func(odds.Params) (*odds.Model, error)) error {
	t.Bits, t.GrindBits = p.Safety, new(odds.DefaultGrindBits)
	t.Validators, t.Faulty, t.Parallel = p.Validators, &p.Faulty, p.Parallel
	cheapest, err := odds.Cheapest(t)
	if err != nil {
		return err
	}
	m, err := model(cheapest)
	if err != nil {
		return err
	}
	p.Quorum, p.Candidates, p.Eta, p.Threshold = cheapest.Quorum, cheapest.Candidates, cheapest.Eta, cheapest.Threshold
	p.Fractions, err = m.FewestFractions(t.Bits, *t.GrindBits)
	if p.CapRedeems { // A seller is then sure of its money only if the fund yields no more payments than a validator confirms.
		p.Fractions = redeemcap.Fractions(p.Validators, p.Faulty, p.Fractions)
	}
	return err
}
