package experiment

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// originKey heads the block in which a result folder notes its format, build and host.
const originKey = "origin"

// anchorPrefix begins a key that sets nothing, and is there to hold anchors.
const anchorPrefix = "x-"

// An entry is what the user wrote for one key, not yet checked.
type entry struct {
	place
	value *yaml.Node
}

// entries goes by dotted key.
type entries map[string]entry

// readFile also reports whether the file is blank: it sets no key, and is not the {} that asks for the defaults.
func readFile(file place, data []byte, found *problems) (written entries, blank bool) {
	w := newWalker(file, found)
	root, ok := decode(file, "", data, found)
	switch {
	case !ok:
		return w.entries, false
	case isTagged(root):
		found.add(file.at(root.Line), "", tagCause(root))
	case isNull(root):
	case root.Kind != yaml.MappingNode:
		found.add(file.at(root.Line), "", `is not an experiment, which has lines such as "validators: 48"`)
	default:
		w.mapping("", root)
	}
	return w.entries, len(*found)+len(w.entries) == 0 && (isNull(root) || len(root.Content) > 0)
}

// override applies the argument of one --set.
func (e entries) override(argument string, found *problems) {
	name, text, ok := strings.Cut(argument, "=")
	name = strings.TrimSpace(name)
	if !ok || name == "" {
		found.add(place{}, quote(argument), "is not KEY=VALUE, such as adversary.fraction=[0,0.1]")
		return
	}
	if value, ok := decode(place{}, name, []byte(text), found); ok {
		w := newWalker(place{}, found)
		w.visit(name, place{}, value)
		maps.Copy(e, w.entries)
	}
}

// A walker sorts the mappings of one source into entries.
type walker struct {
	source  place
	found   *problems
	entries entries
	seen    map[string]place // keys and sections
	// overridden holds those that win over the mapping that is being merged.
	overridden map[string]place
	// spellings holds every key and section by its folded name.
	spellings map[string]string
}

func newWalker(source place, found *problems) *walker {
	w := &walker{source: source, found: found, entries: entries{}, seen: map[string]place{}, spellings: map[string]string{}}
	for _, name := range topics() {
		w.spellings[strings.ToLower(name)] = name
	}
	return w
}

func (w *walker) mapping(prefix string, n *yaml.Node) {
	var merged *yaml.Node
	section := strings.TrimSuffix(prefix, ".")
	for pair := range slices.Chunk(n.Content, 2) {
		at, name := w.source.at(pair[0].Line), follow(pair[0])
		switch {
		case w.found.full():
			return
		case name.Kind != yaml.ScalarNode || name.Value == "":
			w.found.add(at, section, "has a key that is not a word")
		case name.Tag == mergeTag && merged != nil:
			w.found.add(at, prefix+name.Value, "is given twice; merge several mappings as <<: [*first, *second]")
		case name.Tag == mergeTag:
			merged = pair[1]
		case isTagged(name):
			w.found.add(at, prefix+name.Value, tagCause(name))
		case strings.HasPrefix(name.Value, anchorPrefix) && hasAnchor(pair[1]):
		default:
			w.visit(prefix+name.Value, at, pair[1])
		}
	}
	if merged != nil {
		w.merge(prefix, merged)
	}
}

// merge adds the keys of a mapping, or of a list of them, that are not given yet. As YAML has it, a section that is
// given replaces a merged one as a whole.
func (w *walker) merge(prefix string, value *yaml.Node) {
	sources := []*yaml.Node{value}
	if list := follow(value); list.Kind == yaml.SequenceNode && !isTagged(list) {
		sources = list.Content
	}
	outer := w.overridden
	for _, source := range sources {
		switch at, source := w.source.at(source.Line), follow(source); {
		case isTagged(source):
			w.found.add(at, prefix+"<<", tagCause(source))
		case source.Kind != yaml.MappingNode:
			w.found.add(at, prefix+"<<", "takes the alias of a mapping, such as *base, or a list of those")
		default:
			w.overridden = maps.Clone(w.seen)
			w.mapping(prefix, source)
		}
	}
	w.overridden = outer
}

func (w *walker) visit(name string, at place, written *yaml.Node) {
	value := follow(written)
	name = cmp.Or(w.spellings[textfile.Fold(name)], name)
	if _, ok := w.overridden[name]; ok {
		return
	}
	if first, repeated := w.seen[name]; repeated {
		cause := "is given twice"
		if first.line > 0 {
			cause += fmt.Sprintf(", first on line %d", first.line)
		}
		w.found.add(at, name, cause)
		return
	}
	w.seen[name] = at

	switch inside := keysOf(name); {
	case name == casesKey && at.inCase:
		w.found.add(at, name, "a case cannot have cases of its own")
	case name == casesKey || known().find(name) != nil:
		w.entries[name] = entry{at, value}
	case name == originKey && at.file != "" && !at.inCase:
	case len(inside) == 0:
		cause := "unknown key"
		if hasAnchor(written) {
			cause += ", and one that only holds anchors begins with " + anchorPrefix
		}
		hint := suggest(name, topics())
		if strings.HasPrefix(name, casesKey+".") {
			hint = "; the cases are one list, which can only be replaced as a whole"
		} else if hint == "" && !inBuiltInSection(name) && len(Protocols()) > len(builtInProtocols) {
			hint = "; if it is for a protocol or an attack that you wrote, list it in " + keyLists
		}
		w.found.add(at, name, cause+hint)
	case isTagged(value):
		w.found.add(at, name, tagCause(value))
	case value.Kind == yaml.MappingNode:
		w.mapping(name+".", value)
	case isNull(value) && at.file != "": // a section whose keys are all commented out
	case strings.Contains(value.Value, ":"):
		w.found.add(at.at(value.Line), name, "needs a space after the colon in "+quote(value.Value))
	default:
		w.found.add(at, name, "is a section and takes no value; its keys are "+strings.Join(inside, ", "))
	}
}

// keysOf returns the dotted keys of a section, and none for any other name.
func keysOf(section string) []string {
	return slices.DeleteFunc(Keys(), func(name string) bool { return !strings.HasPrefix(name, section+".") })
}

// topics returns every name that a file may set.
func topics() []string { return slices.Concat(Keys(), sections(), []string{casesKey}) }

func sections() []string {
	var names []string
	for _, name := range Keys() {
		if section, _, nested := strings.Cut(name, "."); nested {
			names = append(names, section)
		}
	}
	return slices.Compact(names)
}
