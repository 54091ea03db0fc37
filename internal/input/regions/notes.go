package regions

import (
	"regexp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/input/sheet"
	"github.com/stealthdust/testbed/internal/input/textfile"
)

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 100

// findHeader returns the first row that names the region of the next row with numbers, and the column of its corner.
// If there is none, it returns the first row with two cells, for an error to be about.
func findHeader(rows []sheet.Row) (header, corner int) {
	rows = rows[:min(len(rows), maxTitleRows+2)]
	notes := make([]bool, len(rows))
	for i, row := range rows {
		notes[i] = isNote(row)
	}
	for _, comments := range []bool{false, true} { // A corner or a region's name may begin with # too.
		first := -1 // the nearest row below with numbers
		header = -1
		for i, row := range slices.Backward(rows) {
			if row.IsComment() && !comments {
				continue
			}
			if first >= 0 && heads(row, rows[first]) && !isData(row, rows[first].Indent()) {
				header, corner = i, rows[first].Indent()
			}
			if !notes[i] {
				first = i
			}
		}
		if header >= 0 {
			return header, corner
		}
	}
	return max(0, slices.IndexFunc(rows, func(row sheet.Row) bool { return len(row.Cells) > 1 })), 0
}

// heads reports whether header has a column for the region of row.
func heads(header, row sheet.Row) bool {
	name := textfile.Fold(row.Cell(row.Indent()))
	names := header.Cells[min(row.Indent()+1, len(header.Cells)):]
	return slices.ContainsFunc(names, func(cell string) bool { return textfile.Fold(cell) == name })
}

// isData reports whether a row has numbers in the corner and after it, and so is no header even if regions are numbered. The first
// row of a bare symmetric matrix would else pass for one, since its first column repeats it.
func isData(row sheet.Row, corner int) bool {
	return sheet.IsNumber(row.Cell(corner)) && sheet.IsNumber(row.Cell(corner+1))
}

// isNote reports whether a row has no number after its first cell.
func isNote(row sheet.Row) bool {
	return !slices.ContainsFunc(row.Cells[min(row.Indent()+1, len(row.Cells)):], sheet.IsNumber)
}

// These see folded text.
var (
	oneWay  = regexp.MustCompile(`(^|\PL)((one|1)[\p{Pd}_ ]?way|owd|half[\p{Pd}_ ](of )?(the |a )?(rtt|round)|rtt ?/ ?2)`)
	doubled = regexp.MustCompile(`doubled|twice|(^|[^\pL\d])([x×*] ?2|2 ?[x×*])([^\pL\d]|$)`)
	inMs    = regexp.MustCompile(`(^|\PL)(ms|msec|milliseconds?)(\PL|$)`)
	// aLength is a time that is no unit of the table, as in "pinged for 60 seconds".
	aLength = regexp.MustCompile(`\d ?(secs?|seconds?)`)
	// s and us are also words and regions, so they count only after a quantity, or alone in brackets.
	otherUnit = regexp.MustCompile(`(^|\PL)(secs?|seconds?|[µμ]s|usecs?|microseconds?|nanoseconds?)(\PL|$)|[(\[](s|us|ns)[)\]]|` +
		`(^|\PL)(rtts?|latency|latencies|ping|delays?|times?|trips?|units?|in)[ _/:=,]+(s|us|ns)([)\],.;]| \PL| between|$)`)
)

// SaysOneWay reports whether a title or a file's name tells of one-way delays that were not doubled.
func SaysOneWay(text string) bool {
	text = textfile.Fold(text)
	return oneWay.MatchString(text) && !doubled.MatchString(text)
}

// checkNote refuses text that is otherwise passed over, if it says that the numbers are not what they are taken for.
func (p *parser) checkNote(row sheet.Row, cells ...string) error {
	whole := strings.Join(cells, " ")
	if p.trusting {
		return nil
	}
	if SaysOneWay(whole) {
		return p.fail(row, row.Indent(), "%.60q tells of one-way delays, and the table must hold round trips; double them if they are, and change this text", strings.TrimSpace(whole))
	}
	namesUnit := func(cell string) bool {
		cell = textfile.Fold(cell)
		alone := len(cells) > 1 && slices.Contains([]string{"s", "us", "ns"}, cell) && p.region(cell) < 0
		return alone || otherUnit.MatchString(aLength.ReplaceAllString(cell, ""))
	}
	if i := slices.IndexFunc(cells, namesUnit); i >= 0 && !inMs.MatchString(textfile.Fold(whole)) {
		return p.fail(row, max(0, slices.Index(row.Cells, cells[i])), "%.60q tells of another unit than milliseconds; convert the numbers if it is so, and change this text", cells[i])
	}
	return nil
}
