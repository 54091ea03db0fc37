package experiment

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// expand returns at least one trial, or adds a problem.
func (all settings) expand(found *problems) ([]Trial, []Skip) {
	if !all.withinTrialLimit(found) || !all.oneWorkload(found) {
		return nil, nil
	}
	var (
		kept    []Params
		skipped []Skip
		causes  problems // of the skips, in case nothing else is left
		seen    = map[Params]bool{}
	)
	for values := range all.combinations() {
		p, c := all.resolve(values)
		if c != nil {
			all.blame(c, found)
			return nil, nil
		}
		if seen[p] || p.OneAtATime && all.changes(values) > 1 {
			continue
		}
		seen[p] = true
		if c := overLimit(&p); c != nil {
			all.blame(c, found)
		} else if c := impossible(&p); c != nil && c.fatal {
			all.blame(c, found)
			return nil, nil
		} else if c != nil {
			all.blame(c, &causes)
			skipped = append(skipped, Skip{Combination: all.describe(&p), Reason: c.reason})
		} else {
			kept = append(kept, p)
		}
	}
	if len(kept) == 0 {
		s := all[all.index("protocol")]
		if have := s.key.choices(); !slices.Contains(have, s.values[0]) { // Its rules would only mislead.
			found.add(s.place, s.key.name, fmt.Sprintf("this program lacks %s, and has %s", s.values[0], strings.Join(have, ", ")))
			return nil, nil
		}
		for _, c := range causes {
			found.add(c.place, c.key, "no trial is left: "+c.cause)
		}
		return nil, nil
	}
	return repeat(kept), append(skipped, all.untried(kept)...)
}

// untried names what the user set for another workload or protocol. With oneAtATime it also names each list of which at
// most one value is read, as paths where the first value of hops is 0.
func (all settings) untried(kept []Params) (skipped []Skip) {
	for _, s := range all {
		k, reason := s.key, ""
		switch {
		case slices.Equal(s.values, []string{k.preset}):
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
		if reason != "" {
			skipped = append(skipped, Skip{Combination: k.name + "=" + s.yaml(), Reason: reason})
		}
	}
	return skipped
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
func (all settings) withinTrialLimit(found *problems) bool {
	trials, largest, culprit := 1.0, 0.0, all[0]
	for _, s := range all {
		factor := float64(len(s.values))
		if s.key.name == "repeats" {
			var p Params
			s.key.mustSet(&p, s.values[0])
			factor = float64(p.Repeats)
		}
		trials *= factor
		if s.written && factor > largest {
			largest, culprit = factor, s
		}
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
func (all settings) oneWorkload(found *problems) bool {
	s := all[all.index("protocol")]
	for _, name := range s.values {
		if Protocol(name).entry().workload != Protocol(s.values[0]).entry().workload {
			found.add(s.place, s.key.name, fmt.Sprintf("%s and %s have different workloads, which cannot be compared; give each an experiment of its own", s.values[0], name))
			return false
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
		case k.follows(values[i]):
			k.mustSet(&p, auto) // The protocol may have fixed a key that the formula reads.
		case !k.ignoredBy(&p):
		case k.own:
			p.Options = p.Options.with(k.name, "")
		default:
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
func (all settings) blame(c *conflict, found *problems) {
	culprit := all[all.index(c.keys[0])]
	for _, name := range slices.Backward(c.keys) {
		if s := all[all.index(name)]; s.written {
			culprit = s
		}
	}
	found.add(culprit.place, culprit.key.name, c.reason)
}

// describe tells a combination from the others.
func (all settings) describe(p *Params) string {
	var parts []string
	for _, s := range all {
		if len(s.values) > 1 && !s.key.ignoredBy(p) {
			parts = append(parts, s.key.name+"="+s.key.spell(s.key.text(p)))
		}
	}
	return strings.Join(parts, " ")
}

func repeat(combinations []Params) []Trial {
	repeats := combinations[0].Repeats
	trials := make([]Trial, repeats*len(combinations))
	for i, p := range combinations {
		stem := idStem(&p)
		for r := range repeats {
			trials[r*len(combinations)+i] = Trial{ID: trialID(stem, r), Repeat: r, Params: p}
		}
	}
	return trials
}
