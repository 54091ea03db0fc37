package experiment

import (
	"maps"
	"slices"
	"strconv"
)

// Keys returns the dotted name of every key: the built-in ones in file order, and then those that are registered.
func Keys() (names []string) {
	for _, k := range known().keys {
		names = append(names, k.name)
	}
	return names
}

// Value returns a key's value as a file spells it, without quotes. It reports false for an unknown key.
func (p Params) Value(key string) (text string, ok bool) {
	k := p.findKey(key)
	if k == nil {
		return "", false
	}
	return k.text(&p), true
}

// Number returns a key's value for the axis of a plot, with times in milliseconds and bandwidths in Mbit a second.
// It reports false for a key that is unknown or not numeric, and for Auto, MaxRate and an unlimited bandwidth.
func (p Params) Number(key string) (float64, bool) {
	k := p.findKey(key)
	if k == nil || k.number == nil {
		return 0, false
	}
	return k.number(&p)
}

// Ignores reports whether a key has no effect on the trial, as candidates has none on the baseline.
func (p Params) Ignores(key string) bool {
	if k := p.findKey(key); k != nil {
		return k.ignoredBy(&p)
	}
	return ownKeyPattern.MatchString(key) && !inBuiltInSection(key) // Other trials of another program may have it.
}

// Swept returns the keys that the user varied, in file order: those that differ among the trials that
// do not ignore them. A key that only follows others by its default formula is left out, as threshold is
// in a sweep of quorum, unless the protocols have different formulas.
// So is a key that differs only between cases, or only by what safety has planned.
func Swept(params []Params) []string {
	byCase := map[string][]Params{}
	for _, p := range params {
		byCase[p.Case] = append(byCase[p.Case], p)
	}
	var swept []string
	cases := slices.Collect(maps.Values(byCase))
	for _, k := range keysIn(params) {
		if slices.ContainsFunc(cases, k.sweptIn) {
			swept = append(swept, k.name)
		}
	}
	return swept
}

func (k *key) sweptIn(params []Params) bool {
	if k.name == "runtime" && slices.ContainsFunc(params, func(p Params) bool { return p.Clock == SimulatedClock }) {
		return false // It follows the clock.
	}
	if k.plannable {
		params = slices.DeleteFunc(slices.Clone(params), func(p Params) bool { return k.plannedIn(&p) })
	}
	chosen := k.formula == nil || slices.ContainsFunc(params, func(p Params) bool {
		other := p
		other.Protocol = params[0].Protocol
		return !k.ignoredBy(&p) && (!k.atDefault(&p) || k.formula(&other) != k.formula(&p))
	})
	return chosen && len(k.valuesIn(params)) > 1
}

// valuesIn returns the distinct values of the trials that do not ignore the key.
func (k *key) valuesIn(params []Params) map[string]bool {
	values := map[string]bool{}
	for i := range params {
		if p := &params[i]; !k.ignoredBy(p) {
			values[k.text(p)] = true
		}
	}
	return values
}

// OwnKeys returns the names of the trial's Options, in order.
func (p Params) OwnKeys() []string { return slices.Sorted(maps.Keys(p.Options.values())) }

// findKey returns nil for a name that is neither known nor one of the trial's Options.
func (p *Params) findKey(name string) *key {
	k := known().find(name)
	if k == nil && slices.Contains(p.OwnKeys(), name) {
		return foreignKey(name)
	}
	return k
}

// keysIn returns all known keys, and those others that the trials have.
func keysIn(params []Params) []*key {
	all := catalog{keys: slices.Clip(known().keys)}
	for i := range params {
		for _, name := range params[i].OwnKeys() {
			if all.find(name) == nil {
				all.keys = append(all.keys, foreignKey(name))
			}
		}
	}
	return all.keys
}

func (k *key) ignoredBy(p *Params) bool {
	return k.payments && !makesPayments(p) || k.fixedBy(p) != nil || k.ignored != nil && k.ignored(p)
}

// follows tells whether text leaves the key to its formula.
func (k *key) follows(text string) bool { return k.formula != nil && text == auto }

func (k *key) atDefault(p *Params) bool {
	if k.fixedBy(p) != nil {
		return true
	}
	if k.formula != nil {
		return k.text(p) == strconv.Itoa(k.formula(p))
	}
	return k.text(p) == k.preset
}
