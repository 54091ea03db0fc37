package pooled

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// clocks is in the order in which they are shown. The first that a sweep has is the reference of the others.
var clocks = []experiment.Clock{experiment.SimulatedClock, experiment.VirtualClock, experiment.RealClock}

// clockOf takes every trial of the simulator for one on SimulatedClock, whichever key sent it there.
func clockOf(p experiment.Params) experiment.Clock {
	if p.Runtime == experiment.Sim {
		return experiment.SimulatedClock
	}
	return p.Clock
}

// Clock returns the one that the point's times are on.
func (p *Point) Clock() experiment.Clock { return clockOf(p.Params) }

// Clocks returns those of the points: simulated first, then virtual, then real.
func (ps Points) Clocks() []experiment.Clock { return seq.Filter(clocks, ps.Has) }

// Has reports whether some point is on a clock.
func (ps Points) Has(c experiment.Clock) bool {
	return ps.Any(func(p *Point) bool { return p.Clock() == c })
}

// Simulated reports whether every point ran in the simulator, and so without a transport or a host that could set its figures.
func (ps Points) Simulated() bool {
	return !ps.Has(experiment.VirtualClock) && !ps.Has(experiment.RealClock)
}

// On returns the part of the sweep that ran on a clock, or nil if there is none.
func (s *Sweep) On(c experiment.Clock) *Sweep {
	return s.Where(func(p experiment.Params) bool { return clockOf(p) == c })
}

// ClockPairs returns the pairs of points that differ in their clock alone. Ours is on one clock and Theirs on the reference.
func (s *Sweep) ClockPairs(clock, reference experiment.Clock) (pairs []Pair) {
	keys := seq.Without(s.Keys, ClockKey)
	for _, ours := range s.Points {
		for _, theirs := range s.Points {
			setting := Setting{Values: theirs.Values(append([]string{ProtocolKey}, keys...))}
			if ours.Clock() == clock && theirs.Clock() == reference && setting.Admits(ours) {
				// Each may read a key that the other ignores.
				pairs = append(pairs, Pair{slices.Concat(seq.Map(keys, Points{ours, theirs}.Values)...), ours, theirs})
			}
		}
	}
	return pairs
}
