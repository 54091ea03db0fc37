package regions

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/input/sheet"
	"github.com/stealthdust/testbed/internal/input/textfile"
)

const (
	maxRegions     = 256
	maxRoundTripMs = 3_600_000
)

// Parse reads a table of round trips in milliseconds. Its header names the regions, after a corner cell.
// Each row below starts with one of those names, in any order. Titles, notes and comments are passed over.
// The file's name appears in errors, which also give the line and the column, counted in cells.
func Parse(name string, data []byte) (*Table, error) { return parse(name, data, false) }

// ParseUsed is Parse for a table that trials have run on. Those took its numbers as they are, whatever its notes say.
func ParseUsed(name string, data []byte) (*Table, error) { return parse(name, data, true) }

func parse(name string, data []byte, trusting bool) (*Table, error) {
	s, err := sheet.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	header, corner := findHeader(s.Rows)
	p := parser{file: name, header: s.Rows[header], corner: corner, commas: s.Separator == ',', trusting: trusting}
	if err := p.readHeader(); err != nil {
		return nil, err
	}
	for _, title := range s.Rows[:header] {
		if err := p.checkNote(title, title.Cells...); err != nil {
			return nil, err
		}
	}
	for _, row := range s.Rows[header+1:] {
		if err := p.place(row); err != nil {
			return nil, err
		}
	}
	if err := p.dropRemarks(); err != nil {
		return nil, err
	}
	return p.table()
}

type parser struct {
	file   string
	header sheet.Row
	corner int  // the column of the rows' names
	commas bool // whether they separate the cells
	// trusting passes over what notes say.
	trusting bool
	names    []string
	folded   []string
	rows     []*sheet.Row // in the order of names
}

func (p *parser) fail(row sheet.Row, column int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: column %d: %s", p.file, row.Line, column+1, fmt.Sprintf(format, args...))
}

func (p *parser) readHeader() error {
	if p.header.Err != nil {
		return p.fail(p.header, len(p.header.Cells), "%v", p.header.Err)
	}
	if isData(p.header, p.corner) {
		return p.fail(p.header, p.corner, "the table begins with numbers; the regions need names above their columns and before their rows")
	}
	if p.names = p.header.Cells[p.corner+1:]; len(p.names) == 0 {
		return p.fail(p.header, p.corner+1, "the header names no region; cells are separated by commas, semicolons or tabs")
	}
	for i, name := range p.names {
		switch column := p.corner + 1 + i; {
		case i == maxRegions:
			return p.fail(p.header, column, "there are more regions than the limit of %d", maxRegions)
		case textfile.Fold(name) == "":
			return p.fail(p.header, column, "the region has no name")
		case slices.Contains(p.names[:i], name):
			return p.fail(p.header, column, "region %.60q has a second column", name)
		}
		p.folded = append(p.folded, textfile.Fold(name))
	}
	p.rows = make([]*sheet.Row, len(p.names))
	return p.checkNote(p.header, p.header.Cell(p.corner))
}

// region returns the one that a row's name stands for, or -1. Names that differ only in their spelling must match exactly.
func (p *parser) region(name string) int {
	if i := slices.Index(p.names, name); i >= 0 {
		return i
	}
	name = textfile.Fold(name)
	if i := slices.Index(p.folded, name); i >= 0 && !slices.Contains(p.folded[i+1:], name) {
		return i
	}
	return -1
}

// place files a row under its region, or passes over it.
func (p *parser) place(row sheet.Row) error {
	name, width := row.Cell(p.corner), len(p.header.Cells)
	from := p.region(name)
	switch {
	case from < 0 && row.IsComment():
		return p.checkNote(row, row.Cells...)
	case row.Err != nil:
		return p.fail(row, len(row.Cells), "%v", row.Err)
	case from < 0 && isNote(row) && len(row.Cells) == width && p.region(row.Cell(width-1)) >= 0:
		return p.fail(row, p.corner+1, "the row is a second header, after that on line %d", p.header.Line)
	case from < 0 && isNote(row):
		return p.checkNote(row, row.Cells...)
	case from < 0 && name != "" && name == p.header.Cell(p.corner):
		return p.fail(row, p.corner, "region %.60q is in the header's corner; the names begin in the next column", name)
	case from < 0 && (name == "" || sheet.IsNumber(name)):
		return p.fail(row, p.corner, "the row does not begin with a region that the header names, on line %d", p.header.Line)
	case from < 0:
		return p.fail(row, p.corner, "region %.60q is not in the header, on line %d", name, p.header.Line)
	case p.rows[from] != nil:
		return p.fail(row, p.corner, "region %.60q has a second row", name)
	case len(row.Cells) > width && p.commas:
		return p.fail(row, width, "the row has %d cells, and the header has %d; a number with a comma needs quotes", len(row.Cells), width)
	case len(row.Cells) > width:
		return p.fail(row, width, "the row has %d cells, and the header has %d", len(row.Cells), width)
	}
	p.rows[from] = &row
	return nil
}

// dropRemarks removes the last columns if they have text, no number and no row. Any other column needs its row.
func (p *parser) dropRemarks() error {
	for last := len(p.names) - 1; last > 0 && p.rows[last] == nil; last-- {
		column := p.corner + 1 + last
		hasText := func(row *sheet.Row) bool { return row != nil && row.Cell(column) != "" }
		hasNumber := func(row *sheet.Row) bool { return row != nil && sheet.IsNumber(row.Cell(column)) }
		if !slices.ContainsFunc(p.rows, hasText) || slices.ContainsFunc(p.rows, hasNumber) {
			break
		}
		for _, row := range p.rows {
			if !hasText(row) {
				continue
			}
			if err := p.checkNote(*row, row.Cell(column)); err != nil {
				return err
			}
		}
		p.names, p.rows = p.names[:last], p.rows[:last]
	}
	if i := slices.Index(p.rows, nil); i >= 0 {
		return p.fail(p.header, p.corner+1+i, "region %.60q has no row", p.names[i])
	}
	return nil
}

// table reads the numbers, once all of them can show their notation.
func (p *parser) table() (*Table, error) {
	var cells []string
	for _, row := range p.rows {
		cells = append(cells, row.Cells[p.corner+1:]...)
	}
	notation := sheet.NotationOf(cells)
	notation.Point = p.commas
	t := &Table{Names: p.names, RoundTripMs: make([][]float64, len(p.names))}
	var bare error // about a number without a unit, which is in doubt beside one in another unit than ms
	otherUnits := false
	for from, row := range p.rows {
		for to := range p.names {
			column := p.corner + 1 + to
			ms, unit, err := roundTrip(notation, row.Cell(column))
			if err != nil {
				return nil, p.fail(*row, column, "%.60q %v", row.Cell(column), err)
			}
			if unit == 0 && ms != 0 && bare == nil {
				bare = p.fail(*row, column, "%.60q has no unit, and other cells are not in ms; give every cell its unit", row.Cell(column))
			}
			otherUnits = otherUnits || unit != 0 && unit != time.Millisecond
			t.RoundTripMs[from] = append(t.RoundTripMs[from], ms)
		}
	}
	if otherUnits && bare != nil {
		return nil, bare
	}
	return t, nil
}

func roundTrip(notation sheet.Notation, cell string) (ms float64, unit time.Duration, err error) {
	value, unit, err := notation.Number(cell)
	if err == nil {
		if ms, _ = sheet.In(time.Millisecond, value, unit).Float64(); value.Sign() >= 0 && ms <= maxRoundTripMs {
			return ms, unit, nil
		}
	}
	if err == nil || errors.Is(err, sheet.ErrNoNumber) {
		err = fmt.Errorf("is not a number of milliseconds from 0 to %d", maxRoundTripMs)
	}
	return 0, 0, err
}
