package regions

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/stealthdust/testbed/internal/input/placement"
	"github.com/stealthdust/testbed/internal/input/sheet"
	"github.com/stealthdust/testbed/internal/input/textfile"
)

// names holds those of regions, and finds them however they are spelt.
type names struct{ written, folded []string }

func newNames(written []string) (n names) {
	for _, name := range written {
		n.add(name)
	}
	return n
}

func (n *names) add(name string) {
	n.written, n.folded = append(n.written, name), append(n.folded, textfile.Fold(name))
}

// find returns the index of a name, or -1. Names that differ only in their spelling must match exactly.
func (n *names) find(name string) int {
	if i := slices.Index(n.written, name); i >= 0 {
		return i
	}
	name = textfile.Fold(name)
	if i := slices.Index(n.folded, name); i >= 0 && !slices.Contains(n.folded[i+1:], name) {
		return i
	}
	return -1
}

// split returns the names in a list that a user typed. Whole names come first, and the longest of them, so that "Paris, France"
// is one. Parts that are no whole names are also one if they follow each other in a region's name.
func (n *names) split(typed placement.List) []string {
	lists := n.asLists()
	return typed.Names(func(run placement.List) bool {
		isWhole := func(name string) bool { return lists.find(name) >= 0 }
		return isWhole(string(run)) || !slices.ContainsFunc(run.Parts(), isWhole) && n.having(string(run)) != nil
	})
}

// asLists returns the names with their commas spelt as in a placement.
func (n *names) asLists() (lists names) {
	for _, name := range n.written {
		lists.add(string(placement.NewList(name)))
	}
	return lists
}

// having returns the names in which the words of a text follow each other.
func (n *names) having(text string) (found []string) {
	wanted := strings.Join(words(text), " ")
	for _, name := range n.written {
		if wanted != "" && strings.Contains(" "+strings.Join(words(name), " ")+" ", " "+wanted+" ") {
			found = append(found, name)
		}
	}
	return found
}

// lookUp is find for what a user typed, which may also be some words that only one name has, as Tokyo is of
// "Asia Pacific (Tokyo) ap-northeast-1".
func (n *names) lookUp(typed string) (int, error) {
	lists := n.asLists()
	if i := lists.find(typed); i >= 0 {
		return i, nil
	}
	found := n.having(typed)
	switch len(found) {
	case 0:
		return 0, fmt.Errorf("the table has no region %.60q; %s", typed, n.hint(strings.Join(words(typed), " ")))
	case 1:
		return slices.Index(n.written, found[0]), nil
	}
	return 0, fmt.Errorf("%.60q could be %s; write more of the name", typed, list(found, "or"))
}

// hint offers the name that is nearest to a word, as a whole or in one of its words, or else all names.
func (n *names) hint(word string) string {
	const longest = 100 // The distance takes the product of two lengths.
	best, least := "", 1+min(2, len(word)/3)
	for _, name := range n.written {
		for _, part := range append(words(name), strings.Join(words(name), " ")) {
			if len(word) > longest || len(part) > longest {
				continue
			}
			if d := textfile.EditDistance(word, part); d < least {
				best, least = name, d
			}
		}
	}
	if best == "" {
		return "it has " + list(n.written, "and")
	}
	return fmt.Sprintf("did you mean %.60q?", best)
}

// words keeps a code such as us-east-1 in one piece. It leaves out "and", as it does a comma or an ampersand.
func words(name string) []string {
	all := strings.FieldsFunc(textfile.Fold(name), func(r rune) bool { return r != '-' && !unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark) })
	return slices.DeleteFunc(all, func(word string) bool { return word == "and" })
}

// maxListed is how many names a sentence gives. The built-in table has fewer.
const maxListed = 24

// list quotes names for a sentence, with a conjunction before the last.
func list(names []string, conjunction string) string {
	var items []string
	for _, name := range names[:min(len(names), maxListed)] {
		items = append(items, fmt.Sprintf("%.60q", name))
	}
	if more := len(names) - len(items); more > 0 {
		items = append(items, strconv.Itoa(more)+" more")
	}
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " " + conjunction + " " + items[last]
	}
	return strings.Join(items, "")
}

// listAt is list for the names at some indices. Beyond the end of names, they are empty.
func listAt(names []string, indices []int, conjunction string) string {
	var picked []string
	for _, i := range indices {
		picked = append(picked, sheet.Row{Cells: names}.Cell(i))
	}
	return list(picked, conjunction)
}
