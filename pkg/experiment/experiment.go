package experiment

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// An Experiment is a checked experiment file and the trials that follow from it.
type Experiment struct {
	Name string
	// Trials is never empty. Repeats are outermost, and cases and protocols innermost, so that a host whose speed
	// drifts treats them alike.
	Trials  []Trial
	Skipped []Skip

	file     place
	settings settings // outside the cases
	variants []variant
}

// A Skip is a combination of values that cannot exist, or a key's values that no trial tries.
type Skip struct {
	// Combination gives the value of each key that has a list, as in "protocol=stealthdust quorum=12".
	// In an experiment with cases it may begin with one's name, as in case="hiding off".
	Combination string
	Reason      string
}

// String returns the combination and the reason.
func (s Skip) String() string { return s.Combination + ": " + s.Reason }

// Parse reads an experiment file and expands it to trials. The file's name appears in messages, and its
// base is the experiment's default name. Each override is KEY=VALUE, with a dotted key and a YAML value,
// and replaces what the file or an earlier override says of that key, except in a case that sets the key itself. A file that sets no key is refused,
// unless it is {} or the overrides set more than the runtime. An error is always an *Error.
func Parse(name string, data []byte, overrides ...string) (*Experiment, error) {
	var found problems
	file := place{file: cmp.Or(name, fallbackName)}
	written, blank := readFile(file, data, &found)
	for _, override := range overrides {
		written.override(override, &found)
	}
	// A runtime says where to run an experiment, and does not make one.
	if _, where := written["runtime"]; blank && len(found) == 0 && (len(written) == 0 || where && len(written) == 1) {
		found.add(file, "", `sets no key; write one such as "validators: 48", or {} to run the defaults`)
	}
	s := newSettings(file, written, &found)
	variants := readCases(written, s, &found)
	if err := found.err(); err != nil {
		return nil, err
	}
	trials, skipped := expand(s, variants, &found)
	if err := found.err(); err != nil {
		return nil, err
	}
	return &Experiment{Name: trials[0].Params.Name, Trials: trials, Skipped: skipped, file: file, settings: s, variants: variants}, nil
}

// Cases returns the names of the cases in the order of the file, or none.
func (e *Experiment) Cases() (names []string) {
	for _, v := range e.variants {
		if v.name != "" {
			names = append(names, v.name)
		}
	}
	return names
}

// Blame returns an *Error for a problem that was found after Parse, such as with a file that a key names.
// It gives the line or the --set where the user wrote the key, and else the file. Each line of cause is one problem.
func (e *Experiment) Blame(key, cause string) error { return e.BlameCase("", key, cause) }

// BlameCase is Blame for a trial whose Params.Case is name. It names the case, and looks for the key there first.
func (e *Experiment) BlameCase(name, key, cause string) error {
	at, v := e.file, variant{settings: e.settings}
	if i := slices.IndexFunc(e.variants, func(v variant) bool { return v.name == name }); i >= 0 {
		v = e.variants[i]
	}
	if i := v.index(key); i >= 0 {
		at = v.settings[i].place
	}
	var found problems
	for line := range strings.SplitSeq(cause, "\n") {
		found.add(at, key, v.within(line))
	}
	return found.err()
}

// Runtime returns the value of that key. It is that of every trial but those with SimulatedClock.
func (e *Experiment) Runtime() Runtime {
	return Runtime(e.settings[e.settings.index("runtime")].values[0])
}

// YAML returns the resolved file, with every built-in key, each Option that is set or that a trial reads, and with
// lists and cases kept. Parsing it gives the same trials. A key that follows its default formula is spelt auto.
// If a trial has a safety, the keys that it plans are left out unless the user set them.
func (e *Experiment) YAML() []byte {
	var out []byte
	current := ""
	for _, s := range e.settings {
		name := s.key.name
		if s.key.own && !s.written && !slices.ContainsFunc(e.Trials, func(t Trial) bool { return !s.key.ignoredBy(&t.Params) }) {
			continue // A program that lacks the key can then read the file too.
		}
		if s.key.plannable && !s.written && slices.ContainsFunc(e.Trials, func(t Trial) bool { return t.Params.Safety > 0 }) {
			continue // Its default would pass for the user's choice, and for the value that ran.
		}
		if section, leaf, nested := strings.Cut(name, "."); nested {
			if section != current {
				out = fmt.Appendf(out, "%s:\n", section)
			}
			current, name = section, "  "+leaf
		}
		out = fmt.Appendf(out, "%s: %s\n", name, s.yaml())
	}
	return appendCases(out, e.variants)
}

func (s setting) yaml() string {
	spelt := make([]string, len(s.values))
	for i, value := range s.values {
		spelt[i] = s.key.spell(value)
	}
	if len(spelt) == 1 {
		return spelt[0]
	}
	return "[" + strings.Join(spelt, ", ") + "]"
}

// spell quotes users' text. For printable text, Go's escapes are also YAML's.
func (k *key) spell(value string) string {
	if k.free {
		return strconv.Quote(value)
	}
	return value
}
