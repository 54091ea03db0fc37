package regions

import (
	"regexp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// These see folded text.
var (
	oneWay   = regexp.MustCompile(`(^|\PL)((one|1)[\p{Pd}_ ]?way|owd|half[\p{Pd}_ ](of )?(the |a )?(rtt|round)|rtt ?/ ?2)`)
	bothWays = regexp.MustCompile(`(^|\PL)(rtts?|round[\p{Pd}_ ]?trips?|(two|2)[\p{Pd}_ ]?way)(\PL|$)`)
	doubled  = regexp.MustCompile(`doubled|twice|(^|[^\pL\d])([x×*] ?2|2 ?[x×*])([^\pL\d]|$)`)
	inMs     = regexp.MustCompile(`(^|\PL)(ms|msec|milliseconds?)(\PL|$)`)
	// aLength is a time that is no unit of the table, as in "pinged for 60 seconds".
	aLength = regexp.MustCompile(`\d ?(secs?|seconds?)`)
	// s and us are also words and regions, so they count only after a quantity, or alone in brackets.
	otherUnit = regexp.MustCompile(`(^|\PL)(secs?|seconds?|[µμ]s|usecs?|microseconds?|nanoseconds?)(\PL|$)|[(\[](s|us|ns)[)\]]|` +
		`(^|\PL)(rtts?|latency|latencies|ping|delays?|times?|trips?|units?|in)[ _/:=,]+(s|us|ns)([)\],.;]| \PL| between|$)`)
)

// says looks at a text both as it is and with its camel case taken apart, since a capital need not begin a word.
func says(pattern *regexp.Regexp, text string) bool {
	return pattern.MatchString(textfile.Fold(text)) || pattern.MatchString(foldWords(text))
}

// SaysOneWay reports whether a title or a file's name tells of one-way delays that were not doubled.
func SaysOneWay(text string) bool {
	return says(oneWay, text) && !says(doubled, text)
}

// SaysRoundTrips reports whether such a text tells of round trips, and not of their halves.
func SaysRoundTrips(text string) bool {
	return (says(bothWays, text) || says(oneWay, text)) && !SaysOneWay(text)
}

// A note is text of a file that is neither a name nor a number: a title, a comment, a corner or a remark.
type note struct {
	at    position // of the first cell
	cells []string
}

func (n note) text() string { return strings.TrimSpace(strings.Join(n.cells, " ")) }

// checkNotes refuses text that is otherwise passed over, if it says that the numbers are not what they are taken for.
func (d *draft) checkNotes(takenOneWay bool) {
	halves := slices.IndexFunc(d.notes, func(n note) bool { return SaysOneWay(n.text()) })
	trips := slices.IndexFunc(d.notes, func(n note) bool { return SaysRoundTrips(n.text()) })
	switch {
	case halves >= 0 && !takenOneWay:
		d.fail(d.notes[halves].at, "%.60q tells of one-way delays, and the numbers would be halved; "+
			"set 'network.regionsAre: one-way', or change this text if they are round trips", d.notes[halves].text())
	case trips >= 0 && halves < 0 && takenOneWay:
		d.fail(d.notes[trips].at, "%.60q tells of round trips, and network.regionsAre says one-way; "+
			"remove that key, or change this text if they are one-way delays", d.notes[trips].text())
	}
	for _, n := range d.notes {
		namesUnit := func(cell string) bool {
			if textHasOtherUnit(cell) || slices.Contains(d.measures, cell) && columnHasOtherUnit(cell) {
				return true
			}
			cell = textfile.Fold(cell)
			alone := len(n.cells) > 1 && slices.Contains([]string{"s", "us", "ns"}, cell) && d.names.find(cell) < 0
			return alone || otherUnit.MatchString(aLength.ReplaceAllString(cell, ""))
		}
		if i := slices.IndexFunc(n.cells, namesUnit); i >= 0 && !says(inMs, n.text()) {
			at := n.at
			if at.column > 0 {
				at.column += i
			}
			d.fail(at, "%.60q tells of another unit than milliseconds; convert the numbers if it is so, and change this text", n.cells[i])
		}
	}
}
