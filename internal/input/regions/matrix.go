package regions

import (
	"slices"

	"github.com/stealthdust/testbed/internal/input/sheet"
	"github.com/stealthdust/testbed/internal/input/textfile"
)

// A matrix has a header that names the regions after a corner cell, and rows that each start with a name, in any order.
type matrix struct {
	*draft
	header  sheet.Row
	corner  int  // the column of the rows' names
	commas  bool // whether they separate the cells
	columns names
	rows    []sheet.Row
}

// readMatrix reads one. whole is false if it may be only some rows and columns of the table.
func (d *draft) readMatrix(s *sheet.Sheet, whole bool) {
	header, corner := findHeader(s.Rows)
	if !whole {
		header, corner = 0, 0
	}
	m := &matrix{draft: d, header: s.Rows[header], corner: corner, commas: s.Separator == ','}
	if !m.readHeader() {
		return
	}
	d.noteRows(s.Rows[:header]...)
	for _, row := range s.Rows[header+1:] {
		m.place(row)
	}
	m.dropRemarks()
	if whole && !d.unread && !m.isBareTriangle() {
		m.checkSquare()
	}
	m.checkLengths(whole)
	m.addCells()
}

func (m *matrix) readHeader() bool {
	before, cells := len(m.faults), m.header.Cells[min(m.corner+1, len(m.header.Cells)):]
	switch {
	case m.header.Err != nil:
		m.skip(positionOf(m.header, len(m.header.Cells)), "%v", m.header.Err)
	case isData(m.header, m.corner):
		m.skip(positionOf(m.header, m.corner), "the table begins with numbers; the regions need names above their columns and before their rows")
	case len(cells) == 0:
		m.skip(positionOf(m.header, m.corner+1), "the header names no region; cells are separated by commas, semicolons or tabs")
	case len(cells) > maxRegions:
		m.skip(positionOf(m.header, m.corner+1+maxRegions), "there are more regions than the limit of %d", maxRegions)
	default:
		for i, name := range cells {
			if at := positionOf(m.header, m.corner+1+i); textfile.Fold(name) == "" {
				m.skip(at, "the region has no name")
			} else if slices.Contains(cells[:i], name) {
				m.skip(at, "region %.60q has a second column", name)
			}
		}
		m.columns = newNames(cells)
		m.notes = append(m.notes, note{positionOf(m.header, m.corner), []string{m.header.Cell(m.corner)}})
	}
	return len(m.faults) == before
}

// place keeps a row of a region, or passes over it.
func (m *matrix) place(row sheet.Row) {
	name, width := row.Cell(m.corner), len(m.header.Cells)
	own, at := m.own(row), positionOf(row, m.corner)
	switch {
	case own < 0 && row.IsComment():
		m.noteRows(row)
	case row.Err != nil:
		m.skip(positionOf(row, len(row.Cells)), "%v", row.Err)
	case own < 0 && isNote(row) && len(row.Cells) == width && m.columns.find(row.Cell(width-1)) >= 0:
		m.skip(positionOf(row, m.corner+1), "the row is a second header, after that on line %d", m.header.Line)
	case own < 0 && isNote(row):
		m.noteRows(row)
	case own < 0 && name != "" && name == m.header.Cell(m.corner):
		m.skip(at, "region %.60q is in the header's corner; the names begin in the next column", name)
	case own < 0 && (name == "" || sheet.IsNumber(name)):
		m.skip(at, "the row does not begin with a region that the header names, on line %d", m.header.Line)
	case own >= 0 && m.hasRow(own):
		m.skip(at, "region %.60q has a second row", name)
	case len(row.Cells) > width && m.commas:
		m.skip(positionOf(row, width), "the row has %d cells, and the header has %d; a number with a comma needs quotes", len(row.Cells), width)
	case len(row.Cells) > width:
		m.skip(positionOf(row, width), "the row has %d cells, and the header has %d", len(row.Cells), width)
	case len(m.rows) == maxRegions:
		m.skip(at, "there are more regions than the limit of %d", maxRegions)
	default:
		m.rows = append(m.rows, row)
	}
}

// own returns the column of a row's region, counted from the first after the corner, or -1.
func (m *matrix) own(row sheet.Row) int { return m.columns.find(row.Cell(m.corner)) }

func (m *matrix) cell(row sheet.Row, column int) string { return row.Cell(m.corner + 1 + column) }

func (m *matrix) hasRow(column int) bool {
	return slices.ContainsFunc(m.rows, func(row sheet.Row) bool { return m.own(row) == column })
}

// every reports whether the test holds for each cell that is not blank. own is the column of its row's region, or -1.
func (m *matrix) every(test func(own, column int) bool) bool {
	for _, row := range m.rows {
		own := m.own(row)
		for column := range m.columns.written {
			if !isBlank(m.cell(row, column)) && !test(own, column) {
				return false
			}
		}
	}
	return true
}

// dropRemarks removes the last columns if they have text, no number and no row.
func (m *matrix) dropRemarks() {
	for last := len(m.columns.written) - 1; last > 0 && !m.hasRow(last); last-- {
		hasText := func(row sheet.Row) bool { return m.cell(row, last) != "" }
		hasNumber := func(row sheet.Row) bool { return sheet.IsNumber(m.cell(row, last)) }
		if !slices.ContainsFunc(m.rows, hasText) || slices.ContainsFunc(m.rows, hasNumber) {
			return
		}
		for _, row := range m.rows {
			m.notes = append(m.notes, note{positionOf(row, m.corner+1+last), []string{m.cell(row, last)}})
		}
		m.columns = newNames(m.columns.written[:last])
	}
}

// isLower reports whether all numbers are on or below the diagonal. A row without a column counts as the last.
func (m *matrix) isLower() bool {
	return m.every(func(own, column int) bool { return own < 0 || column <= own })
}

// isBareTriangle reports whether the numbers fill one triangle exactly, without its diagonal. The row and the column that would
// be empty may then be left out.
func (m *matrix) isBareTriangle() bool {
	regions, cells := len(m.columns.written), 0
	for _, row := range m.rows {
		if m.own(row) < 0 {
			regions++
		}
	}
	offDiagonal := m.every(func(own, column int) bool { cells++; return own != column })
	upper := m.every(func(own, column int) bool { return column > own })
	return offDiagonal && (upper || m.isLower()) && regions <= len(m.columns.written)+1 && cells == regions*(regions-1)/2
}

// checkSquare refuses a row without a column, and a column without a row. Those are totals, or names that are misspelt.
func (m *matrix) checkSquare() {
	for _, row := range m.rows {
		if m.own(row) < 0 {
			m.skip(positionOf(row, m.corner), "region %.60q is not in the header, on line %d; spell the two alike, or remove the row", row.Cell(m.corner), m.header.Line)
		}
	}
	for column, name := range m.columns.written {
		if !m.hasRow(column) {
			m.skip(positionOf(m.header, m.corner+1+column), "region %.60q has no row; add one, or remove the column", name)
		}
	}
}

// span returns the first column in which a row has any text, and the column after the last.
func (m *matrix) span(row sheet.Row) (start, end int) {
	for end = len(m.columns.written); end > 0 && m.cell(row, end-1) == ""; {
		end--
	}
	for start < end && m.cell(row, start) == "" {
		start++
	}
	return start, end
}

// shows reports whether the rows with numbers show a shape: all of them have it, or most of them and too many for chance.
func (m *matrix) shows(has func(row sheet.Row) bool) bool {
	const byChance = 2
	with, without := 0, 0
	for _, row := range m.rows {
		switch {
		case isNote(row):
		case has(row):
			with++
		default:
			without++
		}
	}
	return without == 0 || with > max(without, byChance)
}

// checkLengths refuses a row that does not end where the other rows say it should, since the cell that it lacks could be any.
// In a triangle the empty cells at a row's end do not count, because a spreadsheet adds them to a short row too.
func (m *matrix) checkLengths(whole bool) {
	size := len(m.columns.written)
	diagonal := func(row sheet.Row) int {
		if own := m.own(row); own >= 0 {
			return own
		}
		return size
	}
	lower := m.shows(func(row sheet.Row) bool { _, end := m.span(row); return end <= diagonal(row)+1 })
	upper := m.shows(func(row sheet.Row) bool { start, _ := m.span(row); return start >= m.own(row) })
	switch {
	case lower: // The rows end on the diagonal, or just before it.
		m.checkTriangle(whole, []int{1, 0}, func(row sheet.Row, shape int) int { return min(diagonal(row)+shape, size) })
	case m.checkWidths() && upper: // The rows end in one column.
		var ends []int
		for end := size; end > 0; end-- {
			ends = append(ends, end)
		}
		m.checkTriangle(whole, ends, func(_ sheet.Row, shape int) int { return shape })
	}
}

// checkTriangle refuses the rows with numbers that do not end as in the first of the shapes that most rows have.
func (m *matrix) checkTriangle(whole bool, shapes []int, endIn func(row sheet.Row, shape int) int) {
	votes := make([]int, len(shapes))
	for _, row := range m.rows {
		_, end := m.span(row)
		for i, shape := range shapes {
			if end == endIn(row, shape) {
				votes[i]++
			}
		}
	}
	shape, first := shapes[slices.Index(votes, slices.Max(votes))], m.corner+1
	for _, row := range m.rows {
		_, end := m.span(row)
		filled := !whole && row.Width >= first+len(m.columns.written) // A part of a table may look like a triangle and be none.
		if want := endIn(row, shape); end != want && !isNote(row) && !filled {
			m.skip(positionOf(row, first+min(end, want)), "the row ends after %d cells, and the triangle that the other rows show needs %d here; "+
				"add or remove a cell, and write a dash for a number that is missing", first+end, first+want)
		}
	}
}

// checkWidths refuses a row with fewer cells than the header, unless only a blank diagonal is cut off. It reports whether all pass.
func (m *matrix) checkWidths() bool {
	before := len(m.faults)
	width := m.corner + 1 + len(m.columns.written)
	blankDiagonal := m.every(func(own, column int) bool { return own != column })
	for _, row := range m.rows {
		onlyDiagonal := blankDiagonal && row.Width == width-1 && m.own(row) == len(m.columns.written)-1
		if row.Width < width && !isNote(row) && !onlyDiagonal {
			m.skip(positionOf(row, row.Width), "the row has %d cells, and the header has %d; write an empty cell or a dash wherever it has no number", row.Width, width)
		}
	}
	return len(m.faults) == before
}

// addCells hands the cells to the draft. The regions are in the order of the header, but for the first row of a bare upper triangle.
func (m *matrix) addCells() {
	if len(m.rows) > 0 && m.own(m.rows[0]) < 0 && len(m.names.written) == 0 && m.isBareTriangle() && !m.isLower() {
		m.region(positionOf(m.rows[0], m.corner), m.rows[0].Cell(m.corner))
	}
	known := m.names // A header may have two names that differ only in their spelling.
	regions := make([]int, len(m.columns.written))
	for column, name := range m.columns.written {
		if regions[column] = known.find(name); regions[column] >= 0 {
			continue
		}
		if regions[column] = len(m.names.written); !m.addRegion(positionOf(m.header, m.corner+1+column), name) {
			return
		}
	}
	for _, row := range m.rows {
		from, ok := m.region(positionOf(row, m.corner), row.Cell(m.corner))
		for column := 0; ok && column < len(regions); column++ {
			m.cells = append(m.cells, cell{positionOf(row, m.corner+1+column), from, regions[column], m.cell(row, column)})
		}
	}
}
