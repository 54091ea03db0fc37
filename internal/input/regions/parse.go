package regions

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/stealthdust/testbed/internal/input/sheet"
	"github.com/stealthdust/testbed/internal/input/textfile"
)

const (
	maxRegions = 256
	maxMs      = 3_600_000
)

var htmlTable = regexp.MustCompile(`(?is)\A\s*<.*<t[dh][\s>]`)

// Parse reads a table of latencies in milliseconds: round trips, or else one-way delays. The file is a matrix or has one row for
// each pair, as CSV or in a Markdown page, or it is JSON. Titles, notes and comments are passed over, unless they contradict
// the reading. An error has a line for each fault, with the file's name, the line and the column, counted in cells.
func Parse(name string, data []byte, oneWay bool) (*Table, error) {
	d, err := read(name, data)
	if err != nil {
		return nil, err
	}
	d.checkNotes(oneWay)
	return d.table(oneWay)
}

// ParseUsed is Parse for comparing two files of a table that trials have run on. It does not heed what their notes say.
func ParseUsed(name string, data []byte) (*Table, error) {
	d, err := read(name, data)
	if err != nil {
		return nil, err
	}
	return d.table(false)
}

// read goes by a file's content, since a result folder's copy does not keep the ending of its name.
func read(name string, data []byte) (*draft, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	d := &draft{file: name}
	if jsonStart.MatchString(text) {
		d.readJSON(text)
		return d, nil
	}
	if htmlTable.MatchString(text) {
		return nil, fmt.Errorf("%s: is HTML; copy the table from the browser into a text file, or save it as CSV", name)
	}
	s, err := sheet.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	asSheet := func(d *draft) { d.point = s.Separator == ','; d.readSheet(s, true) }
	tables, prose := sheet.Markdown(text)
	asPage := func(d *draft) { d.readPage(tables, prose) }
	// A page may have one matrix below a table of details, such as the number of samples, or with a comment among its rows.
	if !slices.ContainsFunc(tables, hasNumbers) || isOnlyMatrix(s.Rows) && !isComplete(asPage) && isComplete(asSheet) {
		asSheet(d)
	} else {
		asPage(d)
	}
	return d, nil
}

// isComplete reports whether a way to read a file gives a table without a fault or a gap.
func isComplete(read func(*draft)) bool {
	d := &draft{}
	read(d)
	t, err := d.table(false)
	return err == nil && t.checkGaps(t.all()) == nil
}

// readPage joins the tables of a Markdown page, each of which may hold a part of the matrix.
func (d *draft) readPage(tables []*sheet.Sheet, prose []sheet.Row) {
	numeric := slices.DeleteFunc(slices.Clone(tables), func(s *sheet.Sheet) bool { return !hasNumbers(s) })
	for _, s := range numeric {
		d.readSheet(s, len(numeric) == 1)
	}
	for _, s := range slices.DeleteFunc(slices.Clone(tables), hasNumbers) {
		prose = append(prose, s.Rows...)
	}
	d.noteRows(prose...)
}

// readSheet reads one table. whole is false if it is one of several in its file.
func (d *draft) readSheet(s *sheet.Sheet, whole bool) {
	if p, ok := findPairs(s.Rows); ok && !isMatrix(s.Rows) {
		d.readPairs(p)
	} else {
		d.readMatrix(s, whole)
	}
}

func hasNumbers(s *sheet.Sheet) bool {
	return slices.ContainsFunc(s.Rows, func(row sheet.Row) bool { return !isNote(row) })
}
