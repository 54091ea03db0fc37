package regions

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/stealthdust/testbed/internal/input/sheet"
	"github.com/stealthdust/testbed/internal/input/textfile"
)

// These see the folded name of a column.
var (
	fromColumn = regexp.MustCompile(`^((region|city|site|node|zone)[-_ ]?)?(from|source|src|origin|sender|sending)([-_ ]?(region|city|site|node|zone|name|id))?$`)
	toColumn   = regexp.MustCompile(`^((region|city|site|node|zone)[-_ ]?)?(to|destination|dest|dst|target|receiver|receiving)([-_ ]?(region|city|site|node|zone|name|id))?$`)
)

// pairs is a table with one row for each pair of regions.
type pairs struct {
	titles []sheet.Row
	// header is empty if the table has none.
	header   sheet.Row
	rows     []sheet.Row
	from, to int // columns
}

// findPairs knows such a table by a header that names the two ends, or else by two names at the start of most rows with numbers.
func findPairs(rows []sheet.Row) (pairs, bool) {
	for i, row := range rows[:min(len(rows), maxTitleRows+1)] {
		from, to := columnOf(row, fromColumn), columnOf(row, toColumn)
		if from >= 0 && to >= 0 && isNote(row) {
			return pairs{titles: rows[:i], header: row, rows: rows[i+1:], from: from, to: to}, true
		}
	}
	first, paired, others := -1, 0, 0
	for i, row := range rows {
		switch second := row.Cell(row.Indent() + 1); {
		case row.IsComment() || isNote(row):
		case isBlank(second) || sheet.IsNumber(second):
			others++
		default:
			if paired++; first < 0 {
				first = i
			}
		}
	}
	if paired <= others {
		return pairs{}, false
	}
	p := pairs{titles: rows[:first], rows: rows[first:], from: rows[first].Indent(), to: rows[first].Indent() + 1}
	if i := slices.IndexFunc(p.titles, func(row sheet.Row) bool { return heads(row, rows[first]) }); i >= 0 && !isPair(p.titles[i], p.to+1) {
		return pairs{}, false // It is a matrix with words in its first column of numbers.
	}
	if first > 0 && len(rows[first-1].Cells) >= len(rows[first].Cells) && !isPair(rows[first-1], p.to+1) {
		p.titles, p.header = rows[:first-1], rows[first-1]
	}
	return p, true
}

// isPair reports whether a row without a number is that of a pair, as in "Oslo,Oslo,-".
func isPair(row sheet.Row, column int) bool {
	return row.Cell(column-1) != "" && row.Width > column && isBlank(row.Cell(column))
}

func columnOf(header sheet.Row, name *regexp.Regexp) int {
	return slices.IndexFunc(header.Cells, func(cell string) bool { return name.MatchString(textfile.Fold(cell)) })
}

// readPairs keeps the regions in the order in which the rows first name them.
func (d *draft) readPairs(p pairs) {
	d.noteRows(p.titles...)
	column, ok := d.latencyColumn(p)
	if !ok {
		return
	}
	d.notes = append(d.notes, note{positionOf(p.header, column), []string{p.header.Cell(column)}})
	d.measures = append(d.measures, p.header.Cell(column))
	for _, row := range p.rows {
		switch {
		case row.IsComment():
			d.noteRows(row)
		case row.Err != nil:
			d.skip(positionOf(row, len(row.Cells)), "%v", row.Err)
		case slices.Equal(row.Cells, p.header.Cells):
		case !sheet.IsNumber(row.Cell(column)) && (row.Cell(p.to) == "" || row.Width <= column && d.names.find(row.Cell(p.from)) < 0):
			d.noteRows(row)
		case p.header.Cells != nil && len(row.Cells) > p.header.Width:
			d.skip(positionOf(row, p.header.Width), "the row has %d cells, and the header has %d; a name or a number with a comma needs quotes", len(row.Cells), p.header.Width)
		default:
			from, fromOK := d.region(positionOf(row, p.from), row.Cell(p.from))
			to, toOK := d.region(positionOf(row, p.to), row.Cell(p.to))
			if fromOK && toOK {
				d.cells = append(d.cells, cell{positionOf(row, column), from, to, row.Cell(column)})
			}
			for i, text := range row.Cells { // A further column may give the unit, or say what was measured.
				if i != p.from && i != p.to && i != column && !sheet.IsNumber(text) {
					d.notes = append(d.notes, note{positionOf(row, i), []string{p.header.Cell(i) + " " + text}})
				}
			}
		}
	}
}

// latencyColumn returns the only column that has the name of a latency, or else the only column of numbers if its name says
// nothing else. A latency's column counts even if it is blank, so that no other takes its place.
func (d *draft) latencyColumn(p pairs) (int, bool) {
	var numeric []int
	for _, row := range p.rows {
		for i, text := range row.Cells[:min(len(row.Cells), maxRegions)] {
			named := p.header.Cells == nil || i < p.header.Width
			if i != p.from && i != p.to && named && !row.IsComment() && !slices.Contains(numeric, i) && sheet.IsNumber(text) {
				numeric = append(numeric, i)
			}
		}
	}
	slices.Sort(numeric)
	var likely []int
	for i, name := range p.header.Cells[:min(len(p.header.Cells), maxRegions)] {
		hasText := func(row sheet.Row) bool { return !isNote(row) && !row.IsComment() && !isBlank(row.Cell(i)) }
		if i != p.from && i != p.to && namesLatency(name) && (slices.Contains(numeric, i) || !slices.ContainsFunc(p.rows, hasText)) {
			likely = append(likely, i)
		}
	}
	switch {
	case len(numeric) == 0:
		d.skip(position{line: p.header.Line}, "the table has a row for each pair of regions, and no column of numbers")
	case len(likely) > 1:
		d.skip(positionOf(p.header, likely[1]), "the latency could be %s; keep only the column to use", listAt(p.header.Cells, likely, "or"))
	case len(likely) == 1 && !slices.Contains(numeric, likely[0]):
		d.skip(positionOf(p.header, likely[0]), "%.60q has no number; fill it in, or if the latency is in %s, remove it and name that column rtt_ms or one_way_ms",
			p.header.Cell(likely[0]), listAt(p.header.Cells, numeric, "or"))
	case len(likely) == 1:
		if len(numeric) > 1 {
			d.remarks = append(d.remarks, fmt.Sprintf("Of its %d columns of numbers, %.60q is taken for the latency.", len(numeric), p.header.Cell(likely[0])))
		}
		return likely[0], true
	case len(numeric) == 1 && isPlain(p.header.Cell(numeric[0])):
		return numeric[0], true
	case p.header.Cells == nil:
		d.skip(positionOf(p.rows[0], numeric[1]), "the rows name two regions, and have %d columns of numbers; keep only the one to use, and put a number with a comma in quotes", len(numeric))
	default:
		d.skip(positionOf(p.header, numeric[0]), "no column of numbers has the name of a latency, only %s; name the one that holds it rtt_ms or one_way_ms, or add such a column",
			listAt(p.header.Cells, numeric, "and"))
	}
	return 0, false
}
