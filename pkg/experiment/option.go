package experiment

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Key is a key of a protocol's, a workload's or an attack's own. Each is an [Option].
type Key interface {
	// Describe returns its name, its default as a file spells it, and its help.
	Describe() (name, preset, help string)
	row() (*key, error)
}

const keyLists = "Workload.Keys, or in the Traits.Keys of its protocol or attack"

// An Option is a Key whose values have the type T. Its name is a section of its own, a dot and a word, as in
// "endorse.values". A file sweeps it like any other key. Trials' ids leave out a key at its default, so do not change that.
type Option[T int | float64 | bool | Duration | string] struct {
	key   key
	parse func(text string) (T, error)
	// flaw is what a definition says of a bad choice.
	flaw error
}

// IntOption returns a key that takes a whole number from least, which is not negative, to most.
func IntOption(name string, preset, least, most int, help string) *Option[int] {
	return newOption(name, help, preset, func(member func(*Params) *int) field { return whole(max(0, least), most, member) })
}

// AutoOption is IntOption for a key whose default is auto, which stands for a formula of the built-in keys.
func AutoOption(name string, formula func(*Params) int, least, most int, help string) *Option[int] {
	o := IntOption(name, least, least, most, help)
	setNumber := o.key.set
	o.key.preset, o.key.formula = auto, formula
	o.key.text = func(p *Params) string { return cmp.Or(p.Options.value(name), strconv.Itoa(formula(p))) }
	o.key.set = func(p *Params, text string) error {
		if text != auto {
			return setNumber(p, text)
		}
		p.Options = p.Options.with(name, strconv.Itoa(formula(p)))
		return nil
	}
	return o
}

// FloatOption returns a key that takes a number from least, which is not negative, to most.
func FloatOption(name string, preset, least, most float64, help string) *Option[float64] {
	return newOption(name, help, preset, func(member func(*Params) *float64) field { return decimal(max(0, least), most, member) })
}

// BoolOption returns a key that takes true or false.
func BoolOption(name string, preset bool, help string) *Option[bool] {
	return newOption(name, help, preset, boolean)
}

// DurationOption returns a key that takes a time from least on.
func DurationOption(name string, preset, least time.Duration, help string) *Option[Duration] {
	return newOption(name, help, Duration(preset), func(member func(*Params) *Duration) field { return duration(Duration(least), member) })
}

// ChoiceOption returns a key that takes one of some lower-case words. The first is its default.
func ChoiceOption(name string, choices []string, help string) *Option[string] {
	choices = slices.Clone(choices)
	o := newOption(name, help, cmp.Or(choices...), func(member func(*Params) *string) field { return choice(choices, member) })
	for _, word := range choices {
		if err := checkName(word); err != nil {
			o.flaw = fmt.Errorf("the choice %s of its key %s: %w", quote(word), name, err)
		}
	}
	return o
}

// In returns the key's value in a trial, or its default if the trial ignores the key. It panics if the trial is one of
// this program's and no plugin lists the key, since no file could then set it.
func (o *Option[T]) In(p *Params) T {
	if p.Protocol.entry().defined && known().find(o.key.name) != &o.key && p.Options.value(o.key.name) == "" {
		panic(fmt.Sprintf("the key %s is read, and must be listed in %s", o.key.name, keyLists))
	}
	value, _ := o.parse(o.key.text(p)) // Expanding an experiment has checked it.
	return value
}

// Describe implements Key.
func (o *Option[T]) Describe() (name, preset, help string) {
	return o.key.name, o.key.preset, o.key.help
}

func (o *Option[T]) row() (*key, error) { return &o.key, o.flaw }

func newOption[T int | float64 | bool | Duration | string](name, help string, preset T, kind func(member func(*Params) *T) field) *Option[T] {
	holding := func(value *T) field { return kind(func(*Params) *T { return value }) }
	o := &Option[T]{key: key{name: name, help: help, field: holding(&preset), own: true}}
	o.key.preset = o.key.text(nil)
	o.parse = func(text string) (value T, err error) {
		err = holding(&value).set(nil, text)
		return value, err
	}
	o.key.set = func(p *Params, text string) error {
		value, err := o.parse(text)
		if err == nil {
			p.Options = p.Options.with(name, holding(&value).text(nil))
		}
		return err
	}
	o.key.text = func(p *Params) string { return cmp.Or(p.Options.value(name), o.key.preset) }
	if o.key.number != nil {
		o.key.number = func(p *Params) (float64, bool) { return holding(new(o.In(p))).number(nil) }
	}
	o.key.ignored = func(p *Params) bool {
		protocol, attack := p.Protocol.entry(), p.Adversary.Strategy.entry()
		if protocol.name == "" || hasGoal(p) && attack.name == "" { // Another program ran the trial.
			return p.Options.value(name) == ""
		}
		return !slices.Contains(protocol.Keys, Key(o)) && !slices.Contains(attack.Keys, Key(o))
	}
	return o
}

var ownKeyPattern = regexp.MustCompile(`^[a-z][a-zA-Z0-9]{0,23}\.[a-z][a-zA-Z0-9]{0,23}$`)

// inBuiltInSection goes by the first word of a key's name, in any letter case as files do.
func inBuiltInSection(name string) bool {
	taken := func(k *key) bool { return strings.EqualFold(firstPart(k.name), firstPart(name)) }
	return strings.EqualFold(originKey, firstPart(name)) || slices.ContainsFunc(builtInKeys, taken)
}

func (c *catalog) addKeys(keys []Key) error {
	for _, added := range keys {
		k, flaw := added.row()
		section := firstPart(k.name)
		switch {
		case flaw != nil:
			return flaw
		case c.find(k.name) == k:
			continue
		case !ownKeyPattern.MatchString(k.name):
			return fmt.Errorf("its key %s needs a name like endorse.values: two words of letters and digits, with a dot between", quote(k.name))
		case inBuiltInSection(k.name):
			return fmt.Errorf("its key %s needs a section of its own, and %s is the testbed's", k.name, section)
		case slices.ContainsFunc(c.keys, func(other *key) bool { return strings.EqualFold(other.name, k.name) }):
			return fmt.Errorf("its key %s is declared twice; share one Option, or choose another name", k.name)
		case slices.ContainsFunc(c.keys, func(other *key) bool {
			return firstPart(other.name) != section && strings.EqualFold(firstPart(other.name), section)
		}):
			return fmt.Errorf("the section of its key %s differs from another only in letter case; spell them alike", k.name)
		}
		if _, err := k.canonical(k.preset); err != nil {
			return fmt.Errorf("the default of its key %s: %w", k.name, err)
		}
		c.keys = append(slices.Clip(c.keys), k)
		slices.SortFunc(c.keys[len(builtInKeys):], func(a, b *key) int { return cmp.Compare(a.name, b.name) })
	}
	return nil
}

// Options holds the value of each [Option] that a trial reads. It is text, so that Params can be compared, and an
// object in JSON. Option.In and Params.Value read it.
type Options string

func optionsOf(values map[string]string) Options {
	var lines strings.Builder
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if values[name] != "" {
			lines.WriteString(name + "=" + values[name] + "\n")
		}
	}
	return Options(lines.String())
}

func (o Options) values() map[string]string {
	values := map[string]string{}
	for line := range strings.Lines(string(o)) {
		name, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "=")
		values[name] = value
	}
	return values
}

// value returns an empty one for none. Machines read options in their steps, so it builds no map.
func (o Options) value(name string) string {
	_, rest, _ := strings.Cut("\n"+string(o), "\n"+name+"=")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

// with takes an empty value for none.
func (o Options) with(name, value string) Options {
	values := o.values()
	values[name] = value
	return optionsOf(values)
}

// MarshalJSON writes an object that has each value as a file spells it.
func (o Options) MarshalJSON() ([]byte, error) { return json.Marshal(o.values()) }

// UnmarshalJSON reads what MarshalJSON writes.
func (o *Options) UnmarshalJSON(data []byte) error {
	var values map[string]string
	if err := json.Unmarshal(data, &values); err != nil {
		return err
	}
	for name, value := range values {
		if !ownKeyPattern.MatchString(name) || printable(value) != value {
			return fmt.Errorf("%s with the value %s is no option", quote(name), quote(value))
		}
	}
	*o = optionsOf(values)
	return nil
}

// foreignKey stands in for an Option that this program lacks, so that it can still read the results of one that has it.
func foreignKey(name string) *key {
	text := func(p *Params) string { return p.Options.value(name) }
	return &key{name: name, own: true, ignored: func(p *Params) bool { return text(p) == "" }, field: field{
		text: text,
		number: func(p *Params) (float64, bool) {
			if d, err := time.ParseDuration(text(p)); err == nil {
				return Duration(d).milliseconds(), true
			}
			return parseDecimal(text(p), false)
		},
	}}
}
