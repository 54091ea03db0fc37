package regions

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/stealthdust/testbed/internal/input/sheet"
	"github.com/stealthdust/testbed/internal/input/textfile"
)

// maxFaults keeps an error to one screen.
const maxFaults = 20

// A draft is what a file says, in whatever form, before its numbers are read.
type draft struct {
	file  string
	names names
	cells []cell
	notes []note
	// measures holds the names of the columns that the latencies of pairs come from.
	measures []string
	// point is true if the form makes 1.234 a decimal.
	point   bool
	remarks []string
	faults  []fault
	// unread is true if a fault kept a part of the file from being read, so that gaps mean nothing.
	unread bool
}

// A position is a place in a file. Lines and columns count from 1, and are 0 where they do not apply.
type position struct{ line, column int }

func positionOf(row sheet.Row, column int) position { return position{row.Line, column + 1} }

// A cell is what a file has for the link from one region to another.
type cell struct {
	at       position
	from, to int
	text     string
}

type fault struct {
	at    position
	cause string
}

func (d *draft) fail(at position, format string, args ...any) {
	d.faults = append(d.faults, fault{at, fmt.Sprintf(format, args...)})
}

// skip is fail for a fault that keeps a row, or more, from being read.
func (d *draft) skip(at position, format string, args ...any) {
	d.fail(at, format, args...)
	d.unread = true
}

func (d *draft) noteRows(rows ...sheet.Row) {
	for _, row := range rows {
		d.notes = append(d.notes, note{positionOf(row, 0), row.Cells})
	}
}

// region returns the index of a name, which it adds if it is new. It reports false after a fault.
func (d *draft) region(at position, name string) (int, bool) {
	if i := d.names.find(name); i >= 0 {
		return i, true
	}
	ok := d.addRegion(at, name)
	return len(d.names.written) - 1, ok
}

func (d *draft) addRegion(at position, name string) bool {
	switch {
	case textfile.Fold(name) == "":
		d.skip(at, "the region has no name")
	case len(d.names.written) < maxRegions:
		d.names.add(name)
		return true
	case !d.unread:
		d.skip(at, "there are more regions than the limit of %d", maxRegions)
	}
	return false
}

// blanks are the ways in which tables say that they have no number, folded.
var blanks = []string{"", "-", "--", "---", "—", "x", "×", "*", `\`, "/", "n/a", "na", "nan", "null"}

func isBlank(text string) bool { return slices.Contains(blanks, textfile.Fold(text)) }

// table reads the numbers and fills the gaps, or returns all faults.
func (d *draft) table(oneWay bool) (*Table, error) {
	t := &Table{Names: d.names.written, RoundTripMs: d.numbers(), OneWay: oneWay, Remarks: d.remarks}
	if len(d.faults) == 0 && !slices.ContainsFunc(d.cells, func(c cell) bool { return !isBlank(c.text) }) {
		d.skip(position{}, "has no latency; a table has the names of the regions above its columns and before its rows")
	}
	t.complete()
	if len(d.faults) == 0 {
		if oneWay {
			t.double()
		}
		return t, nil
	}
	// Gaps alone are no fault, since a placement may avoid them. Whoever must edit the file should hear of them too.
	if err := t.checkGaps(t.all()); err != nil && !d.unread {
		d.fail(position{}, "%v", err)
	}
	return nil, d.err()
}

// numbers reads the cells, once all of them can show their notation.
func (d *draft) numbers() [][]float64 {
	size := len(d.names.written)
	ms, first := make([][]float64, size), map[[2]int]cell{}
	for i := range ms {
		ms[i] = slices.Repeat([]float64{unknown}, size)
	}
	texts := make([]string, len(d.cells))
	for i, c := range d.cells {
		texts[i] = c.text
	}
	notation := sheet.NotationOf(texts)
	notation.Point = d.point
	var bare []cell // A number without a unit is in doubt beside one in another unit than ms.
	otherUnits := false
	for _, c := range d.cells {
		if isBlank(c.text) {
			continue
		}
		value, unit, err := milliseconds(notation, c.text)
		switch before, again := first[[2]int{c.from, c.to}]; {
		case err != nil:
			d.fail(c.at, "%.60q %v", c.text, err)
			ms[c.from][c.to] = 1 // It is no gap as well.
		case !again:
			ms[c.from][c.to], first[[2]int{c.from, c.to}] = value, c
		case ms[c.from][c.to] != value:
			d.fail(c.at, "from %.60q to %.60q is %.60q here, and %.60q on line %d; keep one number for each pair",
				d.names.written[c.from], d.names.written[c.to], c.text, before.text, before.at.line)
		}
		if unit == 0 && value != 0 {
			bare = append(bare, c)
		}
		otherUnits = otherUnits || unit != 0 && unit != time.Millisecond
	}
	if otherUnits && bare != nil {
		d.fail(bare[0].at, "%.60q has no unit, and other cells are not in ms; give every cell its unit", bare[0].text)
	}
	return ms
}

func milliseconds(notation sheet.Notation, text string) (ms float64, unit time.Duration, err error) {
	value, unit, err := notation.Number(text)
	if err == nil {
		if ms, _ = sheet.In(time.Millisecond, value, unit).Float64(); value.Sign() >= 0 && ms <= maxMs {
			return ms, unit, nil
		}
	}
	if err == nil || errors.Is(err, sheet.ErrNoNumber) {
		err = fmt.Errorf("is not a number of milliseconds from 0 to %d; leave the cell empty if there is none", maxMs)
	}
	return 0, 0, err
}

// err returns the faults in the order of the file, and then those of the whole.
func (d *draft) err() error {
	slices.SortStableFunc(d.faults, func(a, b fault) int {
		return cmp.Or(cmp.Compare(uint(a.at.line-1), uint(b.at.line-1)), cmp.Compare(a.at.column, b.at.column))
	})
	var errs []error
	for i, f := range d.faults {
		switch {
		case i == maxFaults:
			return errors.Join(append(errs, fmt.Errorf("%s: has %d more faults", d.file, len(d.faults)-i))...)
		case f.at.line == 0:
			errs = append(errs, fmt.Errorf("%s: %s", d.file, f.cause))
		case f.at.column == 0:
			errs = append(errs, fmt.Errorf("%s:%d: %s", d.file, f.at.line, f.cause))
		default:
			errs = append(errs, fmt.Errorf("%s:%d: column %d: %s", d.file, f.at.line, f.at.column, f.cause))
		}
	}
	return errors.Join(errs...)
}
