package pooled

import (
	"slices"

	"github.com/stealthdust/testbed/internal/report/seq"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Setting holds some swept keys fixed.
type Setting struct {
	Values []Value
	// Points are those that match every value.
	Points
}

// Settings returns the ways to hold fixed every swept key but the protocol and the free one. With
// ProtocolKey as the free one, a setting has at most one point of each contender.
func (s *Sweep) Settings(free string) []Setting {
	fixed := seq.Without(s.Keys, free)
	held := make([][]Value, len(s.Points))
	var candidates [][]Value
	for i, p := range s.Points {
		held[i] = p.Values(fixed)
		known := slices.ContainsFunc(candidates, func(c []Value) bool { return slices.Equal(c, held[i]) })
		if !known && !p.Value(free).Ignored {
			candidates = append(candidates, held[i])
		}
	}
	var settings []Setting
	for _, values := range candidates {
		// Points that ignore a key join the settings that fix it, and need none of their own.
		if slices.ContainsFunc(candidates, func(c []Value) bool { return !slices.Equal(c, values) && subset(values, c) }) {
			continue
		}
		setting := Setting{Values: values}
		for i, p := range s.Points {
			if subset(held[i], values) {
				setting.Points = append(setting.Points, p)
			}
		}
		settings = append(settings, setting)
	}
	slices.SortStableFunc(settings, func(a, b Setting) int { return slices.CompareFunc(a.Values, b.Values, compareValues) })
	return settings
}

// Values returns what the point has for those of the keys that it reads.
func (p *Point) Values(keys []string) []Value { return p.Reads(seq.Map(keys, p.Value)) }

// Reads returns the values whose keys the point depends on.
func (p *Point) Reads(values []Value) []Value {
	return seq.Filter(values, func(v Value) bool { return !p.Value(v.Key).Ignored })
}

func subset(some, all []Value) bool {
	return !slices.ContainsFunc(some, func(v Value) bool { return !slices.ContainsFunc(all, v.StandsFor) })
}

// Admits reports whether a point of any sweep matches every value.
func (s Setting) Admits(p *Point) bool {
	return !slices.ContainsFunc(p.Reads(s.Values), func(v Value) bool { return !p.Value(v.Key).StandsFor(v) })
}

// A Pair is two contenders at one setting, or one on two clocks or in two runs.
type Pair struct {
	Values       []Value
	Ours, Theirs *Point
}

// Pairs returns the settings at which both contenders have a usable trial.
func (s *Sweep) Pairs(ours, theirs Contender) (pairs []Pair) {
	both := s.Where(func(p experiment.Params) bool {
		return p.Case == ours.Case && p.Protocol == ours.Protocol || p.Case == theirs.Case && p.Protocol == theirs.Protocol
	})
	if both == nil {
		return nil
	}
	for _, setting := range both.Settings(ProtocolKey) {
		a, b := setting.Of(ours), setting.Of(theirs)
		if len(a) == 1 && len(b) == 1 && a[0].Trials > 0 && b[0].Trials > 0 {
			pairs = append(pairs, Pair{Values: setting.Values, Ours: a[0], Theirs: b[0]})
		}
	}
	return pairs
}
