package experiment

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// casesKey heads the list of cases.
const casesKey = "cases"

// caseName reads a case's name as that of an experiment is read.
var caseName = &key{name: "name", single: true, field: freeText(1, maxCaseRunes, func(p *Params) *string { return &p.Case }),
	help: "The label of the case's series in the report: any printable text."}

// A variant is a case: the file's settings, with the case's own in their place. An experiment without cases has
// one variant, with no name.
type variant struct {
	name string
	settings
}

// readCases returns at least one variant, or adds a problem.
func readCases(written entries, file settings, found *problems) (variants []variant) {
	list, ok := written[casesKey]
	switch {
	case !ok:
	case isTagged(list.value):
		found.add(list.place, casesKey, tagCause(list.value))
	case list.value.Kind != yaml.SequenceNode:
		found.add(list.place, casesKey, "takes a list, as in [{name: direct, network.hops: 0}, {name: relayed}]")
	case len(list.value.Content) > maxCases:
		found.add(list.place, casesKey, fmt.Sprintf("there are %d, and the limit is %d", len(list.value.Content), maxCases))
	default:
		names := map[string]place{}
		for _, item := range list.value.Content {
			at := list.at(item.Line)
			at.inCase = true
			variants = append(variants, readCase(at, follow(item), file, names, found))
		}
	}
	if variants == nil {
		return []variant{{settings: file}}
	}
	return variants
}

// readCase adds the case's name to names, which holds the folded ones of the cases before it.
func readCase(at place, n *yaml.Node, file settings, names map[string]place, found *problems) variant {
	v, w := variant{settings: slices.Clone(file)}, newWalker(at, found)
	switch {
	case isTagged(n):
		found.add(at, "", tagCause(n))
		return v
	case n.Kind != yaml.MappingNode:
		found.add(at, "", "a case has a name and keys, as in {name: direct, network.hops: 0}")
		return v
	}
	w.mapping("", n)
	for i, s := range file {
		switch e, ok := w.entries[s.key.name]; {
		case !ok || s.key.name == caseName.name:
		case s.key.single:
			found.add(e.place, s.key.name, "takes one value for the whole experiment, so a case cannot set it")
		default:
			v.settings[i] = setting{key: s.key, values: s.key.read(e, found), written: true, place: e.place}
		}
	}

	e, ok := w.entries[caseName.name]
	if !ok {
		found.add(at, "", "a case needs a name, which labels its series in the report")
		return v
	}
	values := caseName.read(e, found)
	if len(values) == 0 || values[0] == "" {
		return v
	}
	v.name = values[0]
	folded := strings.Join(strings.Fields(textfile.Fold(v.name)), " ")
	switch first, taken := names[folded]; {
	case folded == "":
		found.add(e.place, caseName.name, "is blank")
	case taken && first.line > 0:
		found.add(at, caseName.name, fmt.Sprintf("%s is taken by the case on line %d", quote(v.name), first.line))
	case taken:
		found.add(at, caseName.name, quote(v.name)+" is taken by an earlier case")
	default:
		names[folded] = at
	}
	return v
}

// overriding returns a skip for each --set that some cases do not follow, since they set the key themselves. A case keeps its
// own value, or its name would no longer describe it. A --set that no case follows is a problem.
func overriding(file settings, variants []variant, found *problems) (skipped []Skip) {
	for i, s := range file {
		var others []string
		for _, v := range variants {
			if own := v.settings[i]; s.written && s.file == "" && own.inCase && !slices.Equal(own.values, s.values) {
				others = append(others, quote(v.name))
			}
		}
		switch {
		case others == nil:
		case !slices.ContainsFunc(variants, func(v variant) bool { return !v.settings[i].inCase }):
			found.add(s.place, s.key.name, "has no effect, since every case sets this key itself; edit the cases, or replace them with --set cases=[...]")
		case len(others) == 1:
			skipped = append(skipped, s.skip("the case "+others[0]+" keeps its own value"))
		default:
			skipped = append(skipped, s.skip("the cases "+strings.Join(others, ", ")+" keep their own values"))
		}
	}
	return skipped
}

// within puts the case's name before a cause.
func (v variant) within(cause string) string {
	if v.name == "" {
		return cause
	}
	return "in the case " + quote(v.name) + ", " + cause
}

// named puts the case's name before a skip's combination.
func (v variant) named(s Skip) Skip {
	if v.name != "" {
		s.Combination = strings.TrimSpace("case=" + strconv.Quote(v.name) + " " + s.Combination)
	}
	return s
}

// appendCases writes each case with the keys that it sets itself.
func appendCases(out []byte, variants []variant) []byte {
	if variants[0].name == "" {
		return out
	}
	out = append(out, casesKey+":\n"...)
	for _, v := range variants {
		out = fmt.Appendf(out, "  - name: %s\n", caseName.spell(v.name))
		for _, s := range v.settings {
			if s.inCase {
				out = fmt.Appendf(out, "    %s: %s\n", s.key.name, s.yaml())
			}
		}
	}
	return out
}
