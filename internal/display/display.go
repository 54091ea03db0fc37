// Package display spells text for people. What comes from a file, a user or another program passes through Line,
// Lines or Escaped, so that it cannot steer a terminal or reverse the writing direction.
package display

import (
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Line returns another program's words as one line. Whatever is not printable counts as a space.
func Line(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) }), " ")
}

// Lines keeps the lines and tabs of a message, and puts U+FFFD for any other control.
func Lines(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) || r == '\n' || r == '\t' {
			return r
		}
		return unicode.ReplacementChar
	}, strings.ReplaceAll(text, "\r\n", "\n"))
}

// Escaped returns a user's value as one line. It spells each control as an escape, so that values stay apart.
func Escaped(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return b.String()
}

// Plural spells n with a regular noun, as in "1 trial" and "2 trials".
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// Milliseconds returns a time as results give it, to the microsecond.
func Milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
