package textfile

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

var (
	typography = strings.NewReplacer(
		"\u200b", "", "\u2060", "", "\u00ad", "", "\u200e", "", "\u200f", "", // invisible
		"\u2010", "-", "\u2011", "-", "\u2013", "-", "\u2212", "-",
		"\u03bc", "µ",
	)
	curlyQuoted = regexp.MustCompile(`^(?:[“”„«]([^“”„«»]*)[“”»]|[‘’‚]([^‘’‚]*)[‘’])$`)
)

// Fold returns the one form of a word or a number, whatever its letter case, its accents' encoding, its width, its
// kinds of space and dash, and any curly quotes around it. It is not NFKC, which would turn 10² into 102.
func Fold(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		text = typography.Replace(strings.ToLower(width.Fold.String(text)))
		text = norm.NFC.String(Unquote(strings.TrimSpace(text)))
	}
	return strings.Join(strings.Fields(strings.ToLower(text)), " ")
}

// Unquote removes the curly quotes that a word processor puts in place of straight ones.
func Unquote(text string) string { return curlyQuoted.ReplaceAllString(text, "$1$2") }
