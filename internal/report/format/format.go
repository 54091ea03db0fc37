// Package format spells numbers, keys and users' text for people. NaN stands for no data throughout.
package format

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/stealthdust/testbed/internal/display"
)

// Dash stands where there is no data.
const Dash = "–"

// Number spells v with three significant digits, or with all the digits before its point.
func Number(v float64) string {
	if math.IsNaN(v) {
		return Dash
	}
	if v == 0 {
		return "0"
	}
	// Rounding comes first, since it can carry 9.996 into the next decade.
	_, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', 2, 64), "e")
	decade, _ := strconv.Atoi(exponent)
	return strconv.FormatFloat(v, 'f', max(0, 2-decade), 64)
}

// Count spells a mean of counts as Number does, but leaves a whole number whole.
func Count(v float64) string {
	if v == math.Trunc(v) {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return Number(v)
}

// Percent spells a percentage with its sign. Only none reads as 0%, and only all as 100%.
func Percent(v float64) string {
	switch {
	case math.IsNaN(v):
		return Dash
	case v == 0 || v == 100:
		return Count(v) + "%"
	case v < 0.1:
		return "<0.1%"
	case v > 99.9:
		return ">99.9%"
	}
	return strconv.FormatFloat(v, 'f', 1, 64) + "%"
}

// Chance spells a predicted chance, from 0 to 1, as a percentage. Unlike Percent, it keeps small ones apart.
func Chance(chance float64) string {
	switch v := 100 * chance; {
	case v > 0 && v < 0.001:
		return strconv.FormatFloat(v, 'e', 1, 64) + "%"
	case v > 0 && v < 1:
		return strconv.FormatFloat(v, 'g', 2, 64) + "%"
	default:
		return Percent(v)
	}
}

// Points spells a difference of percentages with its sign.
func Points(v float64) string {
	if math.IsNaN(v) {
		return Dash
	}
	return fmt.Sprintf("%+.1f", v)
}

// Places spells a number with so many decimal places.
func Places(v float64, places int) string {
	if math.IsNaN(v) {
		return Dash
	}
	return strconv.FormatFloat(v, 'f', places, 64)
}

// Exponent spells a fitted one with two places.
func Exponent(v float64) string { return strings.Replace(Places(v, 2), "-0.00", "0.00", 1) }

// Span spells the range of some figures, of which there must be one.
func Span(values []float64, spell func(float64) string) string {
	low, high := spell(slices.Min(values)), spell(slices.Max(values))
	switch {
	case low == high:
		return low
	case strings.ContainsAny(low+high, "-+<>"):
		return low + " to " + high
	}
	return low + "–" + high
}

// List joins phrases with commas and a last "and".
func List(phrases []string) string {
	if last := len(phrases) - 1; last > 0 {
		return strings.Join(phrases[:last], ", ") + " and " + phrases[last]
	}
	return strings.Join(phrases, "")
}

// Capital gives text a capital first letter.
func Capital(text string) string {
	_, size := utf8.DecodeRuneInString(text)
	return strings.ToUpper(text[:size]) + text[size:]
}

// Plural spells n with a regular noun, as in "1 trial" and "2 trials".
func Plural(n int, noun string) string { return display.Plural(n, noun) }

// Text makes users' text one harmless line. Whatever would steer a terminal, break the line or reverse
// the writing direction is spelt as an escape.
func Text(s string) string { return display.Escaped(s) }
