package cost

import (
	"bytes"
	_ "embed"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/stealthdust/testbed/internal/digest"
)

// The limits keep every product in Table.Of within 64 bits, for any size that a trial can reach.
const (
	maxSize = 1 << 24
	maxCost = 10 * time.Second
)

var columns = []string{"operation", "size", "nanoseconds"}

//go:embed costs.csv
var builtIn []byte

// BuiltIn returns the table that ships with the testbed.
var BuiltIn = sync.OnceValue(func() *Table {
	t, err := Parse("costs.csv", builtIn)
	if err != nil {
		panic(err)
	}
	return t
})

// Parse reads what Encode wrote. name is for its errors.
func Parse(name string, data []byte) (*Table, error) {
	reader := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(data, []byte("\ufeff"))))
	reader.Comment, reader.FieldsPerRecord, reader.TrimLeadingSpace = '#', -1, true
	if header, err := next(reader); err != nil || !slices.EqualFunc(header, columns, strings.EqualFold) {
		return nil, fmt.Errorf("%s does not begin with the row %q, in that order and with commas; 'orchestrator costs' writes a table",
			name, strings.Join(columns, ","))
	}
	t := &Table{}
	for {
		row, err := next(reader)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if err := t.parseRow(row); err != nil {
			line, _ := reader.FieldPos(0)
			return nil, fmt.Errorf("%s:%d: %w", name, line, err)
		}
	}
	for op := range BandersnatchRing {
		if len(t.curves[op]) == 0 {
			return nil, fmt.Errorf("%s has no row for %s", name, op)
		}
	}
	return t, nil
}

// next skips what a spreadsheet adds: blanks, empty cells at the end, empty rows, and quotes around a comment.
func next(reader *csv.Reader) ([]string, error) {
	for {
		row, err := reader.Read()
		if err != nil {
			return nil, err
		}
		for i := range row {
			row[i] = strings.TrimSpace(row[i])
		}
		for len(row) > 0 && row[len(row)-1] == "" {
			row = row[:len(row)-1]
		}
		if len(row) > 0 && !strings.HasPrefix(row[0], "#") {
			return row, nil
		}
	}
}

func (t *Table) parseRow(row []string) error {
	if len(row) != len(columns) {
		return fmt.Errorf("the row has %d cells, want %d", len(row), len(columns))
	}
	op := slices.Index(names[:], row[0])
	size, sizeErr := strconv.Atoi(row[1])
	cost, costErr := strconv.ParseInt(row[2], 10, 64)
	switch {
	case op < 0:
		return fmt.Errorf("%.40q is not one of %s", row[0], strings.Join(names[:], ", "))
	case sizeErr != nil || size < 0 || size > maxSize:
		return fmt.Errorf("the size %.40q is not a whole number from 0 to %d", row[1], maxSize)
	case costErr != nil || cost < 0 || cost > int64(maxCost):
		return fmt.Errorf("the cost %.40q is not a whole number from 0 to %d", row[2], int64(maxCost))
	case !t.Set(Op(op), size, time.Duration(cost)):
		return fmt.Errorf("%s has two costs at size %d", row[0], size)
	}
	return nil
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
