package pooled

import (
	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// Load returns the part of the sweep that ran a load, or nil if there is none.
func (s *Sweep) Load() *Sweep {
	return s.Where(func(p experiment.Params) bool { return !p.Adversary.Strategy.HasGoal() })
}

// Searches returns the part of the sweep whose rate is max, or nil if there is none.
func (s *Sweep) Searches() *Sweep {
	return s.Where(func(p experiment.Params) bool { return p.Load.Rate == experiment.MaxRate })
}

// FixedRates returns the part of the sweep that ran a load at a given rate, or nil if there is none.
func (s *Sweep) FixedRates() *Sweep {
	return s.Where(func(p experiment.Params) bool {
		return !p.Adversary.Strategy.HasGoal() && p.Load.Rate != experiment.MaxRate
	})
}

// Attacks returns the part of the sweep that ran attacks, or nil if there is none.
func (s *Sweep) Attacks() *Sweep {
	return s.Where(func(p experiment.Params) bool { return p.Adversary.Strategy.HasGoal() })
}

// Cycles returns the part of the sweep that ran one, or nil if there is none.
func (s *Sweep) Cycles() *Sweep {
	return s.Where(func(p experiment.Params) bool { return p.Load.Cycle && p.Workload == "" })
}

// EachAttack returns a part for each strategy that has a goal.
func (s *Sweep) EachAttack() (parts []*Sweep) {
	for _, v := range s.Values(StrategyKey) {
		if one := experiment.Strategy(v.Text); one.HasGoal() {
			parts = append(parts, s.Where(func(p experiment.Params) bool { return p.Adversary.Strategy == one }))
		}
	}
	return parts
}

// Where returns a part of the sweep, or nil if it would be empty. It has only the keys that are swept among its own points.
func (s *Sweep) Where(keep func(experiment.Params) bool) *Sweep {
	kept := func(r experiment.Result) bool { return keep(r.Params) }
	part := &Sweep{
		Points: seq.Filter(s.Points, func(p *Point) bool { return keep(p.Params) }),
		Trials: seq.Filter(s.Trials, kept), Excluded: seq.Filter(s.Excluded, kept), Runs: s.Runs,
	}
	if len(part.Points) == 0 {
		return nil
	}
	part.arrange(s.Keys)
	return part
}
