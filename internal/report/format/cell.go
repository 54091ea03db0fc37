package format

import "regexp"

// formula matches where a spreadsheet would start one. In many locales it also splits cells at a semicolon,
// and in some it takes the full-width signs.
var formula = regexp.MustCompile(`(^|;)([\pZ"]*[=+\-@＝＋－＠])`)

// Cell is Text for a CSV file, with an apostrophe before each place where a formula would start.
func Cell(s string) string { return formula.ReplaceAllString(Text(s), "$1'$2") }
