package regions

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	maxFileBytes   = 1 << 20
	maxRegions     = 256
	maxRoundTripMs = 3_600_000
)

// Parse reads a CSV of round trips in milliseconds. The first row names the regions, after a corner
// cell that is ignored. Each other row starts with one of those names, and the rows may come in any
// order. The file's name appears in errors, which also give the line and the column, counted in cells.
func Parse(name string, data []byte) (*Table, error) {
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("%s: is larger than the limit of %d bytes", name, maxFileBytes)
	}
	p := parser{name: name, csv: csv.NewReader(bytes.NewReader(bytes.TrimPrefix(data, []byte("\ufeff"))))}
	p.csv.FieldsPerRecord = -1 // row checks the width, to say more about it
	p.csv.TrimLeadingSpace = true
	for read := p.header; ; read = p.row {
		cells, err := p.next()
		if errors.Is(err, io.EOF) {
			return p.finish()
		}
		if err != nil {
			return nil, err
		}
		if err := read(cells); err != nil {
			return nil, err
		}
	}
}

type parser struct {
	name       string
	csv        *csv.Reader
	line       int // of the row in hand
	headerLine int
	table      Table
}

func (p *parser) fail(cell int, cause string) error {
	return fmt.Errorf("%s:%d: column %d: %s", p.name, p.line, cell+1, cause)
}

// next returns the cells of the next row, trimmed.
func (p *parser) next() ([]string, error) {
	cells, err := p.csv.Read()
	if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
		p.line = syntax.StartLine
		return nil, p.fail(len(cells), syntax.Err.Error()) // cells holds those before the bad one
	}
	if err != nil {
		return nil, err
	}
	p.line, _ = p.csv.FieldPos(0)
	for i, cell := range cells {
		if !utf8.ValidString(cell) {
			return nil, p.fail(i, "is not UTF-8; save the file in that encoding")
		}
		cells[i] = strings.TrimSpace(cell)
	}
	return cells, nil
}

func (p *parser) header(cells []string) error {
	names := cells[1:]
	if len(names) == 0 {
		return p.fail(1, "the first row names no region; cells are separated by commas")
	}
	for i, name := range names {
		switch {
		case i == maxRegions:
			return p.fail(i+1, fmt.Sprintf("there are more regions than the limit of %d", maxRegions))
		case name == "":
			return p.fail(i+1, "the region has no name")
		case slices.Contains(names[:i], name):
			return p.fail(i+1, fmt.Sprintf("region %.60q has a second column", name))
		}
	}
	p.headerLine = p.line
	p.table = Table{Names: names, RoundTripMs: make([][]float64, len(names))}
	return nil
}

func (p *parser) row(cells []string) error {
	from, width := slices.Index(p.table.Names, cells[0]), len(p.table.Names)+1
	switch {
	case from < 0:
		return p.fail(0, fmt.Sprintf("region %.60q is not in the first row", cells[0]))
	case p.table.RoundTripMs[from] != nil:
		return p.fail(0, fmt.Sprintf("region %.60q has a second row", cells[0]))
	case len(cells) != width:
		return p.fail(min(len(cells), width), fmt.Sprintf("the row has %d cells, and the first row has %d", len(cells), width))
	}
	row := make([]float64, width-1)
	for to, cell := range cells[1:] {
		ms, err := strconv.ParseFloat(cell, 64)
		if inRange := ms >= 0 && ms <= maxRoundTripMs; err != nil || !inRange { // NaN is in no range
			return p.fail(to+1, fmt.Sprintf("%.60q is not a number of milliseconds from 0 to %d", cell, maxRoundTripMs))
		}
		row[to] = ms
	}
	p.table.RoundTripMs[from] = row
	return nil
}

func (p *parser) finish() (*Table, error) {
	if len(p.table.Names) == 0 {
		return nil, fmt.Errorf("%s: is empty", p.name)
	}
	for i, row := range p.table.RoundTripMs {
		if row == nil {
			p.line = p.headerLine
			return nil, p.fail(i+1, fmt.Sprintf("region %.60q has no row", p.table.Names[i]))
		}
	}
	return &p.table, nil
}
