package experiment

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

var (
	// oddSpaces finds no-break spaces and their like where YAML needs a space. It also matches quoted text, to pass over it.
	oddSpaces     = regexp.MustCompile(`(?m)"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|(?:^|[-:,\[{])\p{Zs}+|\p{Zs}+(?:#|$)`)
	oddSpace      = regexp.MustCompile(`\p{Zs}`)
	blankLine     = regexp.MustCompile(`(?m)^[ \t]+(#|$)`)
	tabIndent     = regexp.MustCompile(`(?m)^\t+`)
	spaceIndented = regexp.MustCompile(`(?m)^\t* `)
)

// respace gives YAML the plain spaces that it needs. Tabs count as indentation only if no line is indented with
// spaces, as their width would then decide which section a key is in.
func respace(text string) string {
	text = oddSpaces.ReplaceAllStringFunc(text, func(match string) string {
		if match[0] == '"' || match[0] == '\'' {
			return match
		}
		return oddSpace.ReplaceAllString(match, " ")
	})
	text = blankLine.ReplaceAllString(text, "$1")
	if spaceIndented.MatchString(text) {
		return text
	}
	return tabIndent.ReplaceAllStringFunc(text, func(tabs string) string { return strings.Repeat(" ", len(tabs)) })
}

// slips are the usual reasons why a file is not the YAML that its author meant.
var slips = []struct {
	pattern *regexp.Regexp
	cause   string
}{
	{regexp.MustCompile(`(?m)^ *(\t)`), "is indented with a tab, and the file also with spaces; use only spaces"},
	{regexp.MustCompile(`(?m)^ *([\w.]+)(?::[^\s\\/]| *[=：])`), `needs a colon and a space after its key, as in "validators: 48"`},
	{regexp.MustCompile(`(?m)^[^#"\n]*("[A-Za-z]:\\[^\\])`), "has a backslash in double quotes; put a Windows path in single quotes"},
	{regexp.MustCompile(`\A(?:(?:#.*|---)?\n)*(\pL[^:\n]*)\n`), `is not "key: value"; a title needs a # in front`},
}

// findSlip returns the line and the cause of a slip, or 0. It is only for text that has been refused.
func findSlip(text string) (line int, cause string) {
	for _, s := range slips {
		if at := s.pattern.FindStringSubmatchIndex(text); at != nil {
			return 1 + strings.Count(text[:at[2]], "\n"), "the line " + s.cause
		}
	}
	return 0, ""
}

var (
	commaInNumber = regexp.MustCompile(`\d,\d`)
	numberHalves  = regexp.MustCompile(`^(\d+),(\d+)(.*)$`)
)

// commaHint returns the end of a message about a value that was refused.
func (k *key) commaHint(text string) string {
	switch {
	case k.free:
	case commaInNumber.MatchString(text):
		return " (a comma is ambiguous: write 0.5, 1000, or a list as [a, b])"
	case !k.single && strings.Contains(text, ","):
		return " (a list needs brackets: [a, b])"
	}
	return ""
}

// splitNumber returns an error if YAML may have cut a number in two, as it does in [0,1, 0,2], [1,500, 2,000] and [0,05].
// That is so if two items make a value of the key, with no space after their comma, and the second has a leading zero or
// alone a percent sign, or other commas have a space and the items are not in the order of a sweep.
func (k *key) splitNumber(items []*yaml.Node) error {
	touches := func(i int) bool {
		a, b := items[i-1], items[i]
		return a.Line == b.Line && a.Column+len(a.Value)+1 == b.Column
	}
	spaced := false
	for i := 1; i < len(items); i++ {
		spaced = spaced || items[i-1].Line == items[i].Line && items[i-1].Column+len(items[i-1].Value)+1 < items[i].Column
	}
	spaced = spaced && !k.ordered(items)
	for i := 1; i < len(items) && !k.free; i++ {
		halves := numberHalves.FindStringSubmatch(items[i-1].Value + "," + items[i].Value)
		if halves == nil || !touches(i) {
			continue
		}
		left, right, unit := halves[1], halves[2], halves[3]
		if leadingZero := len(right) > 1 && right[0] == '0'; !spaced && !leadingZero && !strings.Contains(textfile.Fold(unit), "%") {
			continue
		}
		readings := []string{left + "." + right + unit}
		if len(right) == 3 {
			readings = append(readings, left+right+unit)
		}
		for _, reading := range readings {
			if one, err := k.canonical(reading); err == nil {
				second, _ := k.canonical(right + unit)
				return fmt.Errorf("%s may be one value or two; for two, put a space after the comma, as in %s; for one, write %s",
					quote(halves[0]), quote(left+", "+cmp.Or(second, right+unit)), shorten(one, maxQuotedRunes))
			}
		}
	}
	return nil
}

// ordered reports whether the items are numbers that rise all the way, or fall.
func (k *key) ordered(items []*yaml.Node) bool {
	var numbers []float64
	for _, item := range items {
		var p Params
		value, err := k.canonical(item.Value)
		if err != nil || k.number == nil || k.follows(value) {
			return false
		}
		k.mustSet(&p, value)
		number, ok := k.number(&p)
		if !ok || len(numbers) > 0 && numbers[len(numbers)-1] == number {
			return false
		}
		numbers = append(numbers, number)
	}
	rising := slices.IsSorted(numbers)
	slices.Reverse(numbers)
	return rising || slices.IsSorted(numbers)
}
