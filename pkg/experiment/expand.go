package experiment

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// expand returns at least one trial, or adds a problem. file holds the settings outside the cases.
func expand(file settings, variants []variant, found *problems) ([]Trial, []Skip) {
	if !withinTrialLimit(variants, found) || !oneWorkload(variants, found) {
		return nil, nil
	}
	var (
		kept    []combination
		causes  problems // of the skips, in case nothing else is left
		skipped = overriding(file, variants, found)
	)
	for _, v := range variants {
		more, skips, ok := v.expand(file, &causes, found)
		if !ok {
			return nil, nil
		}
		kept, skipped = append(kept, more...), append(skipped, skips...)
	}
	if len(kept) == 0 {
		s := variants[0].settings[file.index("protocol")]
		if have := s.key.choices(); !slices.Contains(have, s.values[0]) { // Its rules would only mislead.
			found.add(s.place, s.key.name, fmt.Sprintf("this program lacks %s, and has %s", s.values[0], strings.Join(have, ", ")))
			return nil, nil
		}
		for _, c := range causes {
			found.add(c.place, c.key, "no trial is left: "+c.cause)
		}
		return nil, nil
	}
	slices.SortStableFunc(kept, func(a, b combination) int { return slices.Compare(a.rank, b.rank) })
	return repeat(kept), append(skipped, untried(file, variants, kept)...)
}

// A combination is the parameters that the repeats of a trial share.
type combination struct {
	Params
	// rank holds the position of its values in the file's lists, so that the cases can take turns within each.
	rank []int
}

// expand adds the reasons for its skips to causes as well. It reports false after adding a fatal problem to found.
func (v variant) expand(file settings, causes, found *problems) (kept []combination, skipped []Skip, ok bool) {
	seen := map[Params]bool{}
	for values := range v.combinations() {
		p, c := v.resolve(values)
		if c == nil && p.OneAtATime && v.changes(values) > 1 {
			continue
		}
		if c == nil && p.Safety > 0 {
			p, c = v.plan(p, values)
		}
		if c != nil && c.fatal {
			v.blame(c, found)
			return nil, nil, false
		}
		p.Case = v.name
		if seen[p] {
			continue
		}
		seen[p] = true
		if over := overLimit(&p); over != nil {
			v.blame(over, found)
			continue
		}
		if c == nil {
			c = impossible(&p)
		}
		switch {
		case c == nil:
			kept = append(kept, combination{p, file.rank(values)})
		case c.fatal:
			v.blame(c, found)
			return nil, nil, false
		default:
			v.blame(c, causes)
			skipped = append(skipped, v.named(Skip{Combination: v.describe(&p), Reason: c.reason}))
		}
	}
	return kept, skipped, true
}

// rank gives -1 for a value that only a case has.
func (all settings) rank(values []string) (positions []int) {
	for i, s := range all {
		if len(s.values) > 1 && s.key.name != "protocol" {
			positions = append(positions, slices.Index(s.values, values[i]))
		}
	}
	return positions
}

// untried has a skip for each setting, of the file or of a case, that does nothing for the trials that take it.
func untried(file settings, variants []variant, kept []combination) (skipped []Skip) {
	byCase := map[string][]Params{}
	for _, c := range kept {
		byCase[c.Case] = append(byCase[c.Case], c.Params)
	}
	for i, s := range file {
		var takers []Params
		taken, changed := false, !slices.Equal(s.values, []string{s.key.preset}) || s.written && s.key.plannable
		for _, v := range variants {
			if own := v.settings[i]; !own.inCase && changed {
				takers, taken = append(takers, byCase[v.name]...), true
			} else if reason := own.untried(byCase[v.name]); reason != "" {
				skipped = append(skipped, v.named(own.skip(reason)))
			}
		}
		if reason := s.untried(takers); reason != "" {
			skipped = append(skipped, s.skip(reason))
		} else if !taken && s.written && !slices.Equal(s.values, s.key.defaults("")) {
			skipped = append(skipped, s.skip("every case sets this key itself"))
		}
	}
	return skipped
}

func (s setting) skip(reason string) Skip {
	return Skip{Combination: s.key.name + "=" + s.yaml(), Reason: reason}
}

// untried gives a reason if the user set the key for another workload or protocol, or one that safety plans.
// With oneAtATime it also gives one for
// a list of which at most one value is read, as paths where the first value of hops is 0.
func (s setting) untried(kept []Params) string {
	k, reason := s.key, s.replanned(kept)
	switch {
	case reason != "" || len(kept) == 0 || slices.Equal(s.values, []string{k.preset}):
		return reason
	case k.payments && !makesPayments(&kept[0]):
		reason = "only payments read it"
	case k.name == "load.clients" && makesPayments(&kept[0]):
		reason = "payments have load.buyers and load.sellers instead"
	case k.own && len(k.valuesIn(kept)) == 0:
		reason = "no trial has a protocol or an attack that reads it"
	case k.name == "load.settleDeadline" && len(k.valuesIn(kept)) == 0:
		reason = "only later operations and attacks read it, and no trial has any"
	case s.written && len(k.valuesIn(kept)) == 0:
		reason = s.overruled(kept)
	}
	if reason == "" && kept[0].OneAtATime && len(s.values) > 1 && len(k.valuesIn(kept)) < 2 {
		reason = "no trial varies it while the other keys have their first values"
	}
	return reason
}

// overruled says what the first protocol that ignores or fixes the key makes of it. It returns nothing if other keys are
// why no trial reads this one, or if the trials run with the user's value all the same.
func (s setting) overruled(kept []Params) string {
	for _, p := range kept {
		k, reader := s.key, p
		reader.Protocol = StealthDust // It reads every key.
		switch text := k.text(&p); {
		case k.fixedBy(&p) == nil && !k.ignoredBy(&reader):
			return fmt.Sprintf("%s does not read it", p.Protocol)
		case k.fixedBy(&p) != nil && !slices.Equal(s.values, []string{text}):
			return fmt.Sprintf("%s sets it for itself, as in %s=%s with %d validators", p.Protocol, k.name, text, p.Validators)
		}
	}
	return ""
}

// withinTrialLimit blames the key that multiplies the trials most.
func withinTrialLimit(variants []variant, found *problems) bool {
	trials, largest, culprit := 0.0, 0.0, variants[0].settings[0]
	for _, v := range variants {
		product := 1.0
		for _, s := range v.settings {
			factor := float64(len(s.values))
			if s.key.name == "repeats" {
				var p Params
				s.key.mustSet(&p, s.values[0])
				factor = float64(p.Repeats)
			}
			product *= factor
			if s.written && factor > largest {
				largest, culprit = factor, s
			}
		}
		trials += product
	}
	if trials > maxTrials {
		found.add(culprit.place, culprit.key.name,
			fmt.Sprintf("the lists and repeats multiply to %.12g trials, and the limit is %d", trials, maxTrials))
	}
	return trials <= maxTrials
}

// combinations yields one value for each key, in a slice that it reuses. The protocol changes fastest,
// and after it the last key of the file.
func (all settings) combinations() iter.Seq[[]string] {
	protocol := all.index("protocol")
	order := []int{protocol}
	for i := range slices.Backward(all) {
		if i != protocol {
			order = append(order, i)
		}
	}
	return func(yield func([]string) bool) {
		values := make([]string, len(all))
		for number := 0; ; number++ {
			rest := number
			for _, i := range order {
				choices := all[i].values
				values[i] = choices[rest%len(choices)]
				rest /= len(choices)
			}
			if rest > 0 || !yield(values) {
				return
			}
		}
	}
}

// changes counts the keys that are not at their first value. Every setting meets each protocol and each
// strategy, so those two do not count.
func (all settings) changes(values []string) (count int) {
	for i, s := range all {
		if values[i] != s.values[0] && s.key.name != "protocol" && s.key.name != "adversary.strategy" {
			count++
		}
	}
	return count
}

// oneWorkload refuses protocols whose figures cannot stand in one table.
func oneWorkload(variants []variant, found *problems) bool {
	protocol := variants[0].index("protocol")
	first := variants[0].settings[protocol].values[0]
	for _, v := range variants {
		s := v.settings[protocol]
		for _, name := range s.values {
			if Protocol(name).entry().workload != Protocol(first).entry().workload {
				found.add(s.place, s.key.name, fmt.Sprintf("%s and %s have different workloads, which cannot be compared; give each an experiment of its own", first, name))
				return false
			}
		}
	}
	return true
}

// resolve turns one value for each key into Params, and puts ignored keys back to their default, or to the protocol's value.
func (all settings) resolve(values []string) (p Params, panicked *conflict) {
	for i, s := range all {
		s.key.mustSet(&p, values[i])
	}
	for i, s := range all {
		switch k := s.key; {
		case k.fixedBy(&p) != nil:
			k.mustSet(&p, k.preset) // The file's value is no part of the ID, and so must not survive.
			if c := guarded(&p, "protocol", "Fixed", func() { k.fixedBy(&p)(&p) }); c != nil {
				return p, c
			}
		case k.own && k.ignoredBy(&p):
			p.Options = p.Options.with(k.name, "")
		case k.follows(values[i]) || k.ignoredBy(&p): // The protocol may have fixed a key that a formula reads.
			k.mustSet(&p, k.preset)
		}
	}
	return p, nil
}

// mustSet stores a default, or a value that has passed check.
func (k *key) mustSet(p *Params, value string) {
	if err := k.set(p, value); err != nil {
		panic(fmt.Sprintf("experiment: %s refuses a value that it gave: %v", k.name, err))
	}
}

// blame adds a conflict as a problem with the first of its keys that the user wrote.
func (v variant) blame(c *conflict, found *problems) {
	all := v.settings
	culprit := all[all.index(c.keys[0])]
	for _, name := range slices.Backward(c.keys) {
		if s := all[all.index(name)]; s.written {
			culprit = s
		}
	}
	found.add(culprit.place, culprit.key.name, v.within(c.reason))
}

// describe tells a combination from the others.
func (all settings) describe(p *Params) string {
	var parts []string
	for _, s := range all {
		if len(s.values) > 1 && !s.key.ignoredBy(p) && !s.key.plannedIn(p) {
			parts = append(parts, s.key.name+"="+s.key.spell(s.key.text(p)))
		}
	}
	return strings.Join(parts, " ")
}

func repeat(combinations []combination) []Trial {
	repeats := combinations[0].Repeats
	trials := make([]Trial, repeats*len(combinations))
	for i, c := range combinations {
		stem := idStem(&c.Params)
		for r := range repeats {
			trials[r*len(combinations)+i] = Trial{ID: trialID(stem, r), Repeat: r, Params: c.Params}
		}
	}
	return trials
}
