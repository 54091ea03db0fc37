// Package sheet reads tables of numbers as spreadsheets and scripts export them.
package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// A Sheet holds the rows of a file that are not empty.
type Sheet struct {
	Rows      []Row
	Separator rune
}

// A Row has its cells trimmed, and no empty one at its end.
type Row struct {
	Line  int
	Cells []string
	// Width counts the cells as they were written, with the empty ones at the end.
	Width int
	// Err tells of a stray quote in the cell after those in Cells. It is no fault in a title or a comment.
	Err error
}

// Cell returns the text in a column, which is empty beyond the row's end.
func (r Row) Cell(column int) string {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return ""
}

// Indent returns the number of empty cells that the row begins with.
func (r Row) Indent() int {
	return max(0, slices.IndexFunc(r.Cells, func(cell string) bool { return cell != "" }))
}

// IsComment reports whether the row begins with #.
func (r Row) IsComment() bool { return strings.HasPrefix(r.Cell(r.Indent()), "#") }

var (
	separatorLine = regexp.MustCompile(`^(?i)"?sep=([,;\t|])"?[,;\t ]*\n`)
	paddedQuote   = regexp.MustCompile(`(?m)"\p{Zs}+([,;\t|]|$)`)
	commentLine   = regexp.MustCompile(`(?m)^[,;\t| ]*#.*`)
)

// Parse splits a file at commas, semicolons, tabs or bars: at what a first line such as sep=; names, or else at the one
// that yields the most numbers. An error reads on from the file's name.
func Parse(data []byte) (*Sheet, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	separators := ";\t|," // In a tie the comma loses, as a;1,5 has it in a number.
	if named := separatorLine.FindStringSubmatch(text); named != nil {
		separators, text = named[1], "\n"+text[len(named[0]):]
	}
	text = commentLine.ReplaceAllStringFunc(paddedQuote.ReplaceAllString(text, `"$1`), closeQuotes)
	var best *Sheet
	var bestScore []int
	for _, separator := range separators {
		s := split(text, separator)
		if score := s.score(); slices.Compare(score, bestScore) > 0 {
			best, bestScore = s, score
		}
	}
	if len(best.Rows) == 0 {
		return nil, errors.New("is empty")
	}
	return best, nil
}

// score counts the numbers that follow a separator, or if there are none, the cells.
func (s *Sheet) score() []int {
	numbers, cells := 0, 0
	for _, row := range s.Rows {
		for _, cell := range row.Cells[min(1, len(row.Cells)):] {
			cells++
			if IsNumber(cell) {
				numbers++
			}
		}
	}
	if numbers > 0 {
		cells = 0
	}
	return []int{numbers, cells}
}

// closeQuotes keeps a stray quote in a comment from swallowing the rows below.
func closeQuotes(comment string) string {
	if strings.Count(comment, `"`)%2 == 0 {
		return comment
	}
	return strings.ReplaceAll(comment, `"`, "")
}

func split(text string, separator rune) *Sheet {
	s := &Sheet{Separator: separator}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = separator, -1
	reader.TrimLeadingSpace = separator != '\t' // It would take an empty cell's tab for padding.
	for {
		cells, err := reader.Read()
		var row Row
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
			row.Line, row.Err = syntax.StartLine, fmt.Errorf("%w; a cell with a quote goes in quotes, with its own doubled", syntax.Err)
		} else if err != nil {
			return s // A string has no error but its end.
		} else {
			row.Line, _ = reader.FieldPos(0)
		}
		s.add(row, cells)
	}
}

// add gives row its cells, and keeps it unless it is empty.
func (s *Sheet) add(row Row, cells []string) {
	row.Width = len(cells)
	for _, cell := range cells {
		row.Cells = append(row.Cells, strings.TrimSpace(cell))
	}
	for row.Err == nil && len(row.Cells) > 0 && row.Cells[len(row.Cells)-1] == "" {
		row.Cells = row.Cells[:len(row.Cells)-1]
	}
	if len(row.Cells) > 0 || row.Err != nil {
		s.Rows = append(s.Rows, row)
	}
}
