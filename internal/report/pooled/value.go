package pooled

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/seq"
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
	// contender is set for ProtocolKey.
	contender Contender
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
	if key == ProtocolKey {
		return p.Contender.value()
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

// Shown is Value for a table. Another workload's protocol may fix f for itself, and then shows the one that ran.
func (p *Point) Shown(key string) Value {
	if f := p.Params.Faulty; key == FaultyKey && p.Params.Workload != "" {
		return Value{Key: key, Text: strconv.Itoa(f), number: float64(f), numeric: true}
	}
	return p.Value(key)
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
func (v Value) Phrase() string {
	if v.IsCase() {
		return "case = " + v.Label()
	}
	return format.Symbol(v.Key) + " = " + v.Label()
}

// IsCase reports whether the value names one.
func (v Value) IsCase() bool { return v.contender.Case != "" }

// compareValues puts words before numbers, and each in ascending order, but protocols in their own, and the rate max
// and an unlimited bandwidth last. Faults go by their episodes, and clocks and slow validators by their rank.
func compareValues(a, b Value) int {
	if a.Key == ProtocolKey && b.Key == ProtocolKey {
		return compareContenders(a.contender, b.contender)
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
func (ps Points) Values(key string) []Value {
	values := seq.Distinct(seq.Map(ps, func(p *Point) Value { return p.Value(key) }))
	slices.SortFunc(values, compareValues)
	return seq.Filter(values, func(v Value) bool {
		return !v.Ignored && !slices.ContainsFunc(values, func(other Value) bool { return other != v && v.StandsFor(other) })
	})
}

// Labels spells those for people, as in "6, 9".
func (ps Points) Labels(key string) string {
	separator := ", "
	if key == ProtocolKey && ps.HasCases() { // Their names may have commas.
		separator = "; "
	}
	return strings.Join(seq.Map(ps.Values(key), Value.Label), separator)
}

// Unit returns that of a key's numbers, for an axis and for the end of a column's name, or nothing if they have none.
// It tells a length of time by the key's zero value, so that columns have the same names in every run. A key that only
// the results have goes by a value of theirs.
func (ps Points) Unit(key string) (label, ending string) {
	if key == BandwidthKey {
		return "Mbit/s", "Mbps"
	}
	text, known := experiment.Params{}.Value(key)
	if !known {
		text = cmp.Or(ps.Values(key)...).Text
	}
	if _, err := time.ParseDuration(text); err == nil && text != "0" {
		return "ms", "Ms"
	}
	return "", ""
}

// IsFaultKey reports whether a key's values are episodes, such as "6 at 3s for 2s".
func IsFaultKey(key string) bool { return strings.HasPrefix(key, "faults.") }

// Episodes returns those of a value of such a key. Their times count from the start of the measured window.
func (v Value) Episodes() []experiment.Fault {
	return experiment.Params{Faults: map[string]experiment.Faults{
		"faults.crash": {Crash: v.Text}, "faults.broker": {Broker: v.Text}, "faults.partition": {Partition: v.Text}, "faults.loss": {Loss: v.Text},
	}[v.Key]}.PlannedFaults()
}

// compareEpisodes goes by size, then start, then end, where text would put 16 before 6 and 2s before 500ms.
func compareEpisodes(a, b Value) int {
	return slices.CompareFunc(a.Episodes(), b.Episodes(), func(a, b experiment.Fault) int {
		return cmp.Or(cmp.Compare(a.Validators, b.Validators), cmp.Compare(a.Share, b.Share), cmp.Compare(a.From, b.From), cmp.Compare(a.Until, b.Until))
	})
}
