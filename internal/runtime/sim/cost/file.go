package cost

import (
	_ "embed"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/input/sheet"
	"github.com/stealthdust/testbed/internal/input/textfile"
)

// The limits keep every product in Table.Of within 64 bits, for any size that a trial can reach.
const (
	maxSize = 1 << 24
	maxCost = 10 * time.Second
)

var columns = []string{"operation", "size", "nanoseconds"}

var (
	//go:embed costs.csv
	builtIn []byte
	//go:embed zen1.csv
	zen1 []byte
)

// BuiltIn returns the table that trials are charged from unless they name another.
var BuiltIn = sync.OnceValue(func() *Table { return mustParse("costs.csv", builtIn) })

// Zen1 returns a new copy of a slow core's table. It is never measured again, so what is charged from it stays the same
// when the built-in one changes.
func Zen1() *Table { return mustParse("zen1.csv", zen1) }

func mustParse(name string, data []byte) *Table {
	t, err := Parse(name, data)
	if err != nil {
		panic(err)
	}
	return t
}

// Parse reads what Encode wrote, also after a spreadsheet has saved it. name is for its errors.
func Parse(name string, data []byte) (*Table, error) {
	s, err := sheet.Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	rows := slices.DeleteFunc(s.Rows, sheet.Row.IsComment)
	header := slices.IndexFunc(rows, func(row sheet.Row) bool { return layoutOf(row) != nil })
	if header < 0 {
		return nil, fmt.Errorf("%s has no row that names the columns %s; 'orchestrator costs' writes a table",
			name, strings.Join(columns, ", "))
	}
	at := layoutOf(rows[header])
	for _, title := range rows[:header] {
		if opNamed(title.Cell(at[0])) >= 0 {
			return nil, fmt.Errorf("%s:%d: the row stands above the names of the columns", name, title.Line)
		}
	}
	var numbers []string
	for _, row := range rows[header+1:] {
		numbers = append(numbers, row.Cell(at[1]), row.Cell(at[2]))
	}
	t, notation := &Table{}, sheet.NotationOf(numbers)
	for _, row := range rows[header+1:] {
		if err := t.parseRow(row, rows[header], at, notation); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, row.Line, err)
		}
	}
	for op := range BandersnatchRing {
		if len(t.curves[op]) == 0 {
			return nil, fmt.Errorf("%s has no row for %s", name, op)
		}
	}
	return t, nil
}

// layoutOf returns where a header has each of columns, and nil for any other row.
func layoutOf(row sheet.Row) []int {
	at := make([]int, len(columns))
	for i, column := range columns {
		if at[i] = slices.IndexFunc(row.Cells, func(cell string) bool { return textfile.Fold(cell) == column }); at[i] < 0 {
			return nil
		}
	}
	return at
}

// opNamed returns -1 for an unknown name.
func opNamed(cell string) int {
	cell = textfile.Fold(cell)
	return slices.IndexFunc(names[:], func(name string) bool { return strings.EqualFold(name, cell) })
}

func (t *Table) parseRow(row, header sheet.Row, at []int, notation sheet.Notation) error {
	if row.Err != nil {
		return row.Err
	}
	if len(row.Cells) <= slices.Max(at) || len(row.Cells) > len(header.Cells) {
		return fmt.Errorf("the row has %d cells, want %d", len(row.Cells), len(header.Cells))
	}
	for column, cell := range row.Cells { // It may be the rest of 124,490, or the unit or the cost that was meant.
		if !slices.Contains(at, column) && (sheet.IsNumber(cell) || textfile.TimeUnit(textfile.Fold(cell)) != 0) {
			return fmt.Errorf("column %d has %.40q, and a further column may hold only remarks", column+1, cell)
		}
	}
	operation, sizeCell, costCell := row.Cell(at[0]), row.Cell(at[1]), row.Cell(at[2])
	op := opNamed(operation)
	size, sizeErr := whole(notation, sizeCell, false, maxSize)
	cost, costErr := whole(notation, costCell, true, int64(maxCost))
	switch {
	case operation == "":
		return errors.New("the row names no operation")
	case op < 0:
		return fmt.Errorf("%.40q is not one of %s", operation, strings.Join(names[:], ", "))
	case sizeErr != nil:
		return fmt.Errorf("the size %.40q %w", sizeCell, sizeErr)
	case costErr != nil:
		return fmt.Errorf("the cost %.40q %w", costCell, costErr)
	case !t.Set(Op(op), int(size), time.Duration(cost)):
		return fmt.Errorf("%s has two costs at size %d", Op(op), size)
	}
	return nil
}

// whole reads a count, or nanoseconds, which a cell may also give in a unit of its own.
func whole(notation sheet.Notation, cell string, isTime bool, most int64) (int64, error) {
	value, unit, err := notation.Number(cell)
	if err == nil && (isTime || unit == 0) {
		value = sheet.In(time.Nanosecond, value, unit)
		if value.IsInt() && value.Sign() >= 0 && value.Num().Cmp(big.NewInt(most)) <= 0 {
			return value.Num().Int64(), nil
		}
	}
	if err == nil || errors.Is(err, sheet.ErrNoNumber) {
		err = fmt.Errorf("is not a whole number from 0 to %d", most)
	}
	return 0, err
}

// Encode returns the table as CSV.
func (t *Table) Encode() []byte {
	out := []byte(strings.Join(columns, ",") + "\n")
	for op, curve := range t.curves {
		for _, p := range curve {
			out = fmt.Appendf(out, "%s,%d,%d\n", Op(op), p.size, int64(p.cost))
		}
	}
	return out
}

// Hash names the table's figures, whatever their order and comments in a file.
func (t *Table) Hash() string { return digest.Of("costs", t.Encode()).String() }
