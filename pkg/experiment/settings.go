package experiment

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// fallbackName names an experiment whose file's name gives nothing to go by.
const fallbackName = "experiment"

// A setting holds the checked values of one key, each once and in its one spelling.
type setting struct {
	key    *key
	values []string
	// written tells whether the user gave the values. If not, place is the whole file.
	written bool
	place
}

// settings has one element for each known key, in order.
type settings []setting

func newSettings(file place, written entries, found *problems) settings {
	keys := known().keys
	all := make(settings, len(keys))
	for i, k := range keys {
		all[i] = setting{key: k, values: k.defaults(file.file), place: file}
		if e, ok := written[k.name]; ok {
			all[i] = setting{key: k, values: k.read(e, found), written: true, place: e.place}
		}
	}
	return all
}

func (all settings) index(name string) int {
	return slices.IndexFunc(all, func(s setting) bool { return s.key.name == name })
}

func (k *key) defaults(file string) []string {
	switch k.name {
	case "name":
		base := filepath.Base(file)
		base = strings.TrimSuffix(base, filepath.Ext(base))
		return []string{cmp.Or(shorten(norm.NFC.String(printable(base)), maxNameRunes), fallbackName)}
	case "protocol":
		return defaultProtocols()
	}
	return []string{k.preset}
}

// read checks one value or a list of them.
func (k *key) read(e entry, found *problems) []string {
	items := e.value.Content
	switch {
	case e.value.Kind != yaml.SequenceNode || isTagged(e.value):
		value, err := k.check(e.value)
		if err != nil {
			found.add(e.place, k.name, err.Error())
		}
		return []string{value}
	case k.single:
		found.add(e.place, k.name, "takes one value, not a list")
		return nil
	case len(items) == 0:
		found.add(e.place, k.name, "the list is empty, which leaves no trial")
	}
	if err := k.splitNumber(items); err != nil {
		found.add(e.place, k.name, err.Error())
		return nil
	}

	var values []string
	seen := map[string]bool{}
	for _, item := range items {
		value, err := k.check(follow(item))
		if err != nil {
			found.add(e.at(item.Line), k.name, err.Error())
		} else if !seen[value] {
			seen[value] = true
			values = append(values, value)
		}
		if found.full() {
			break
		}
	}
	return values
}

// check returns the one spelling of a value.
func (k *key) check(n *yaml.Node) (string, error) {
	switch {
	case isTagged(n):
		return "", errors.New(tagCause(n))
	case n.Kind == yaml.SequenceNode:
		return "", errors.New("has a list within a list")
	case n.Kind == yaml.MappingNode && k.free:
		return "", errors.New("takes text, which needs quotes if it has a colon or a brace")
	case n.Kind == yaml.MappingNode:
		return "", errors.New("takes a value, and has keys under it")
	case isNull(n):
		return "", errors.New("has no value")
	}
	text := n.Value
	if n.Style == 0 { // In straight quotes, curly ones are part of the text.
		text = textfile.Unquote(text)
	}
	value, err := k.canonical(text)
	if err != nil {
		return "", errors.New(err.Error() + k.commaHint(text))
	}
	return value, nil
}

// canonical returns the one spelling of text. Most fields see it folded, and so in lower case.
func (k *key) canonical(text string) (string, error) {
	plain := text
	switch {
	case k.name == "name":
		plain = norm.NFC.String(text)
	case !k.free && !k.cased:
		plain = textfile.Fold(text)
	}
	if k.follows(plain) {
		return auto, nil
	}
	var p Params
	if err := k.set(&p, plain); err != nil {
		return "", errors.New(strings.Replace(err.Error(), quote(plain), quote(text), 1))
	}
	return k.text(&p), nil
}
