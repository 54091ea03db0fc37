package format

import (
	"math"
	"regexp"
	"strconv"
)

// formula matches where a spreadsheet would start one. In many locales it also splits cells at a semicolon,
// and in some it takes the full-width signs.
var formula = regexp.MustCompile(`(^|;)([\pZ"]*[=+\-@＝＋－＠])`)

// Cell is Text for a CSV file, with an apostrophe before each place where a formula would start.
func Cell(s string) string { return formula.ReplaceAllString(Text(s), "$1'$2") }

// Decimal spells a number for a CSV file. It keeps six places, which in milliseconds is all that a clock gives.
func Decimal(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(math.Round(v*1e6)/1e6, 'f', -1, 64)
}

// Exact spells a number for a CSV file with the fewest digits that give it back.
func Exact(v float64) string {
	switch {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return ""
	case v != 0 && math.Abs(v) < 1e-6:
		return strconv.FormatFloat(v, 'e', -1, 64)
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}
