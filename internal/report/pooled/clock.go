package pooled

import (
	"cmp"
	"math"
	"slices"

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
func (s *Sweep) Clocks() []experiment.Clock {
	return slices.DeleteFunc(slices.Clone(clocks), func(c experiment.Clock) bool { return !s.Has(c) })
}

// Has reports whether some point is on a clock.
func (s *Sweep) Has(c experiment.Clock) bool {
	return slices.ContainsFunc(s.Points, func(p *Point) bool { return p.Clock() == c })
}

// Simulated reports whether every point ran in the simulator, and so without a transport or a host that could set its figures.
func (s *Sweep) Simulated() bool {
	return !s.Has(experiment.VirtualClock) && !s.Has(experiment.RealClock)
}

// On returns the part of the sweep that ran on a clock, or nil if there is none.
func (s *Sweep) On(c experiment.Clock) *Sweep {
	return s.Where(func(p experiment.Params) bool { return clockOf(p) == c })
}

// Twins returns the pairs of points that differ in their clock alone. Ours is on one clock and Theirs on the reference.
func (s *Sweep) Twins(clock, reference experiment.Clock) (pairs []Pair) {
	keys := slices.DeleteFunc(append([]string{ProtocolKey}, s.Keys...), func(key string) bool { return key == ClockKey })
	for _, ours := range s.Points {
		for _, theirs := range s.Points {
			if ours.Clock() != clock || theirs.Clock() != reference {
				continue
			}
			if (Setting{Values: theirs.Values(keys)}).Admits(ours) {
				both := &Sweep{Points: []*Point{ours, theirs}} // Each may read a key that the other ignores.
				pair := Pair{Ours: ours, Theirs: theirs}
				for _, key := range keys[1:] {
					pair.Values = append(pair.Values, both.Values(key)...)
				}
				pairs = append(pairs, pair)
			}
		}
	}
	return pairs
}

// ClockUse pools what the virtual clock did in some trials. Its fields mean what they do in experiment.ClockUse.
type ClockUse struct {
	// LateFrames and Reruns are sums, and LateMs is the worst trial's.
	LateFrames, Reruns uint64
	LateMs             float64

	wallSeconds, virtualSeconds float64
}

// Slowdown returns all the wall time over all the virtual time.
func (u *ClockUse) Slowdown() float64 {
	if u.virtualSeconds == 0 {
		return math.NaN()
	}
	return u.wallSeconds / u.virtualSeconds
}

// PoolClocks returns nil if no usable trial ran on the virtual clock.
func PoolClocks(results []experiment.Result) (sum *ClockUse) {
	for _, r := range results {
		if c := r.Host.Clock; c != nil && usable(r) {
			sum = cmp.Or(sum, new(ClockUse))
			sum.LateFrames += c.LateFrames
			sum.Reruns += uint64(c.Reruns)
			sum.LateMs = max(sum.LateMs, c.LateMs)
			sum.wallSeconds += c.Slowdown * c.VirtualSeconds
			sum.virtualSeconds += c.VirtualSeconds
		}
	}
	return sum
}
