package regions

import (
	"slices"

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

// isMatrix reports whether a header names at least half of the rows with numbers below it, and those have no word in their
// first column or on the diagonal, where the row of a pair would have a name. What stands above that header does not matter.
func isMatrix(rows []sheet.Row) bool {
	header, corner := findHeader(rows)
	columns := columnsOf(rows[header], corner)
	isValue := func(text string) bool { return isBlank(text) || sheet.IsNumber(text) }
	named, others := 0, 0
	for _, row := range rows[header+1:] {
		switch own := columns.find(row.Cell(corner)); {
		case isNote(row):
		case own >= 0 && isValue(row.Cell(corner+1)) && isValue(row.Cell(corner+1+own)):
			named++
		case !row.IsComment():
			others++
		}
	}
	return named > 0 && named >= others
}

// isOnlyMatrix is isMatrix for one above which no row with numbers names any of its regions, so that no part of it can stand there.
func isOnlyMatrix(rows []sheet.Row) bool {
	header, corner := findHeader(rows)
	columns := columnsOf(rows[header], corner)
	return isMatrix(rows) && !slices.ContainsFunc(rows[:header], func(row sheet.Row) bool {
		return !isNote(row) && slices.ContainsFunc(row.Cells, func(cell string) bool { return columns.find(cell) >= 0 })
	})
}

func columnsOf(header sheet.Row, corner int) names {
	return newNames(header.Cells[min(corner+1, len(header.Cells)):min(corner+1+maxRegions, len(header.Cells))])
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
