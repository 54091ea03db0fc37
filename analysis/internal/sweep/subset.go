package sweep

import (
	"slices"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// Load returns the part of the sweep that ran a load, or nil if there is none.
func (s *Sweep) Load() *Sweep {
	return s.subset(func(strategy experiment.Strategy) bool { return !strategy.HasGoal() })
}

// Attacks returns the part of the sweep that ran attacks, or nil if there is none.
func (s *Sweep) Attacks() *Sweep { return s.subset(experiment.Strategy.HasGoal) }

// EachAttack returns a part for each strategy that has a goal.
func (s *Sweep) EachAttack() []*Sweep {
	var parts []*Sweep
	for _, v := range s.Values(StrategyKey) {
		if one := experiment.Strategy(v.Text); one.HasGoal() {
			parts = append(parts, s.subset(func(strategy experiment.Strategy) bool { return strategy == one }))
		}
	}
	return parts
}

// subset has only the keys that are swept among its own points.
func (s *Sweep) subset(keep func(experiment.Strategy) bool) *Sweep {
	other := func(r experiment.Result) bool { return !keep(r.Params.Adversary.Strategy) }
	part := &Sweep{
		Points:   slices.DeleteFunc(slices.Clone(s.Points), func(p *Point) bool { return !keep(p.Params.Adversary.Strategy) }),
		Trials:   slices.DeleteFunc(slices.Clone(s.Trials), other),
		Excluded: slices.DeleteFunc(slices.Clone(s.Excluded), other),
	}
	if len(part.Points) == 0 {
		return nil
	}
	part.arrange()
	return part
}
