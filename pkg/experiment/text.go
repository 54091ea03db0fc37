package experiment

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// maxQuotedRunes is how much of a user's text a message repeats.
const maxQuotedRunes = 60

// printable replaces whatever could act on a terminal or break a line. The two joiners stay, since some
// scripts and emoji are spelt with them.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) || unicode.Is(unicode.Join_Control, r) {
			return r
		}
		return utf8.RuneError
	}, text)
}

// shorten cuts text to at most n runes, and marks the cut.
func shorten(text string, n int) string {
	if runes := []rune(text); len(runes) > n {
		return string(runes[:n-1]) + "…"
	}
	return text
}

func quote(text string) string { return strconv.Quote(shorten(text, maxQuotedRunes)) }

// suggest returns the end of a message that offers the name nearest to word, or nothing if none is near.
// If no whole name is near, it compares last parts, which finds a key that is in the wrong section.
func suggest(word string, names []string) string {
	word = shorten(word, maxQuotedRunes)
	for _, part := range []func(string) string{strings.ToLower, lastPart} {
		best, bestDistance := "", 1+min(2, len(lastPart(word))/3)
		for _, name := range names {
			if d := textfile.EditDistance(strings.ToLower(part(word)), strings.ToLower(part(name))); d < bestDistance {
				best, bestDistance = name, d
			}
		}
		if best != "" {
			return "; did you mean " + best + "?"
		}
	}
	return ""
}

func firstPart(name string) string { return strings.Split(name, ".")[0] }
func lastPart(name string) string  { return name[strings.LastIndexByte(name, '.')+1:] }
