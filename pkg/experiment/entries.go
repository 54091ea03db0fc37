package experiment

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// originKey heads the block in which a result folder notes its format, build and host.
const originKey = "origin"

// An entry is what the user wrote for one key, not yet checked.
type entry struct {
	place
	value *yaml.Node
}

// entries goes by dotted key.
type entries map[string]entry

func readFile(file place, data []byte, found *problems) entries {
	w := newWalker(file, found)
	switch root, ok := decode(file, "", data, found); {
	case !ok || isNull(root):
	case root.Kind != yaml.MappingNode:
		found.add(file.at(root.Line), "", `is not an experiment, which has lines such as "validators: 48"`)
	default:
		w.mapping("", root)
	}
	return w.entries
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
}

func newWalker(source place, found *problems) *walker {
	return &walker{source: source, found: found, entries: entries{}, seen: map[string]place{}}
}

func (w *walker) mapping(prefix string, n *yaml.Node) {
	for pair := range slices.Chunk(n.Content, 2) {
		at, name := w.source.at(pair[0].Line), follow(pair[0])
		switch {
		case w.found.full():
			return
		case name.Kind != yaml.ScalarNode || name.Value == "":
			w.found.add(at, strings.TrimSuffix(prefix, "."), "has a key that is not a word")
		default:
			w.visit(prefix+name.Value, at, follow(pair[1]))
		}
	}
}

func (w *walker) visit(name string, at place, value *yaml.Node) {
	if known, ok := byFoldedName()[textfile.Fold(name)]; ok {
		name = known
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
	case findKey(name) != nil:
		w.entries[name] = entry{at, value}
	case name == originKey && at.file != "":
	case len(inside) == 0:
		w.found.add(at, name, "unknown key"+suggest(name, append(Keys(), sections()...)))
	case value.Kind == yaml.MappingNode:
		w.mapping(name+".", value)
	case isNull(value) && at.file != "": // a section whose keys are all commented out
	case strings.Contains(value.Value, ":"):
		w.found.add(at.at(value.Line), name, "needs a space after the colon in "+quote(value.Value))
	default:
		w.found.add(at, name, "is a section and takes no value; its keys are "+strings.Join(inside, ", "))
	}
}

// byFoldedName holds every key and section.
var byFoldedName = sync.OnceValue(func() map[string]string {
	names := map[string]string{}
	for _, name := range append(Keys(), sections()...) {
		names[textfile.Fold(name)] = name
	}
	return names
})

// keysOf returns the dotted keys of a section, and none for any other name.
func keysOf(section string) []string {
	return slices.DeleteFunc(Keys(), func(name string) bool { return !strings.HasPrefix(name, section+".") })
}

func sections() []string {
	var names []string
	for _, name := range Keys() {
		if section, _, nested := strings.Cut(name, "."); nested {
			names = append(names, section)
		}
	}
	return slices.Compact(names)
}
