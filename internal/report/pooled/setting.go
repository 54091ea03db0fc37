package pooled

import (
	"cmp"
	"math"
	"slices"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Value is what a point has for one key.
type Value struct {
	Key string
	// Text is spelt as in an experiment file.
	Text string
	// Ignored is true if the point does not depend on the key. Text is then empty.
	Ignored bool

	number  float64
	numeric bool
}

// realCrypto is what a baseline has for crypto where it must be told from modelled.
var realCrypto = Value{Key: cryptoKey, Text: "real"}

// StandsFor reports whether a point with this value belongs where the other one is fixed.
func (v Value) StandsFor(other Value) bool {
	return v == other || v == realCrypto && other.Key == cryptoKey && other.Text != string(experiment.Modelled)
}

// Value returns what the point has for a key of the experiment file.
func (p *Point) Value(key string) Value {
	if key == RunKey {
		return p.Run.value()
	}
	if key == ClockKey { // A trial of the runtime sim ignores the key, but is no partner of those on the other clocks.
		return Value{Key: key, Text: p.Clock().String()}
	}
	v := Value{Key: key, Ignored: p.Params.Ignores(key)}
	if v.Ignored && key == cryptoKey && p.besideModelled {
		return realCrypto
	}
	if v.Ignored {
		return v
	}
	v.Text, _ = p.Params.Value(key)
	if number, ok := p.Params.Number(key); ok {
		v.number, v.numeric = number, true
	}
	return v
}

// Number returns the value as a number, or NaN if it is none.
func (v Value) Number() float64 {
	if !v.numeric {
		return math.NaN()
	}
	return v.number
}

// Label spells the value for people.
func (v Value) Label() string {
	if v.Ignored {
		return "any"
	}
	return cmp.Or(format.Text(v.Text), "none")
}

// Phrase spells it with its key, as in "V_m = 24".
func (v Value) Phrase() string { return format.Symbol(v.Key) + " = " + v.Label() }

// compareValues puts words before numbers, and each in ascending order, but StealthDust first, and the rate max
// and an unlimited bandwidth last. Faults go by their episodes, and clocks and slow validators by their rank.
func compareValues(a, b Value) int {
	if a.Key == ProtocolKey && b.Key == ProtocolKey {
		return compareProtocols(experiment.Protocol(a.Text), experiment.Protocol(b.Text))
	}
	if a.Key == b.Key && (a.Key == RateKey || a.Key == BandwidthKey) && a.numeric != b.numeric && !a.Ignored && !b.Ignored {
		return cmp.Compare(b.Number(), a.Number())
	}
	if a.Key == b.Key && IsFaultKey(a.Key) && a.Text != b.Text {
		return cmp.Or(compareEpisodes(a, b), cmp.Compare(a.Text, b.Text))
	}
	return cmp.Or(cmp.Compare(a.Number(), b.Number()), slices.Compare(a.rank(), b.rank()), cmp.Compare(a.Text, b.Text))
}

// rank orders the values that are words with an order of their own. It is nil for others.
func (v Value) rank() []float64 {
	switch v.Key {
	case ClockKey:
		return []float64{float64(slices.IndexFunc(clocks, func(c experiment.Clock) bool { return c.String() == v.Text }))}
	case slowKey:
		count, factor := experiment.Params{Validators: 1e6, Node: experiment.Node{Slow: v.Text}}.SlowValidators()
		return []float64{float64(count), factor}
	}
	return nil
}

// Values returns the distinct values of a key in ascending order, from the points that read it.
func (s *Sweep) Values(key string) []Value {
	var values []Value
	for _, p := range s.Points {
		if v := p.Value(key); !v.Ignored {
			values = append(values, v)
		}
	}
	slices.SortFunc(values, compareValues)
	values = slices.Compact(values)
	return slices.DeleteFunc(slices.Clone(values), func(v Value) bool {
		return slices.ContainsFunc(values, func(other Value) bool { return other != v && v.StandsFor(other) })
	})
}

// A Setting holds some swept keys fixed.
type Setting struct {
	Values []Value
	// Points are those that match every value.
	Points []*Point
}

// Settings returns the ways to hold fixed every swept key but the protocol and the free one. With
// ProtocolKey as the free one, a setting has at most one point of each protocol.
func (s *Sweep) Settings(free string) []Setting {
	fixed := slices.DeleteFunc(slices.Clone(s.Keys), func(key string) bool { return key == free })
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
func (p *Point) Values(keys []string) []Value {
	var values []Value
	for _, key := range keys {
		if v := p.Value(key); !v.Ignored {
			values = append(values, v)
		}
	}
	return values
}

func subset(some, all []Value) bool {
	return !slices.ContainsFunc(some, func(v Value) bool { return !slices.ContainsFunc(all, v.StandsFor) })
}

// Admits reports whether a point of any sweep matches every value.
func (s Setting) Admits(p *Point) bool {
	return !slices.ContainsFunc(s.Values, func(v Value) bool { return !p.Value(v.Key).Ignored && !p.Value(v.Key).StandsFor(v) })
}

// Of returns the setting's points of one protocol.
func (s Setting) Of(protocol experiment.Protocol) []*Point {
	return slices.DeleteFunc(slices.Clone(s.Points), func(p *Point) bool { return p.Params.Protocol != protocol })
}

// A Pair is two protocols at one setting, or one protocol on two clocks.
type Pair struct {
	Values       []Value
	Ours, Theirs *Point
}

// Pairs returns the settings at which both protocols have a usable trial.
func (s *Sweep) Pairs(ours, theirs experiment.Protocol) []Pair {
	both := s.Where(func(p experiment.Params) bool { return p.Protocol == ours || p.Protocol == theirs })
	if both == nil {
		return nil
	}
	var pairs []Pair
	for _, setting := range both.Settings(ProtocolKey) {
		a, b := setting.Of(ours), setting.Of(theirs)
		if len(a) == 1 && len(b) == 1 && a[0].Trials > 0 && b[0].Trials > 0 {
			pairs = append(pairs, Pair{Values: setting.Values, Ours: a[0], Theirs: b[0]})
		}
	}
	return pairs
}
