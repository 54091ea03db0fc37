package table

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stealthdust/testbed/internal/report/findings"
	"github.com/stealthdust/testbed/internal/report/pooled"
)

// maxListed bounds each list under the terminal's table. The report has them whole.
const maxListed = 5

// proseWidth is where sentences wrap.
const proseWidth = 106

// WriteTerminal writes the tables as aligned text, and under them the findings and what went wrong.
func WriteTerminal(w io.Writer, s *pooled.Sweep) error {
	var lines []string
	if load := s.Load(); load != nil {
		lines = append(lines, Comparison(load).paragraphs()...)
	}
	if exponents := Exponents(s); exponents != nil {
		lines = slices.Concat(lines, Sizes(s.FixedRates()).paragraphs(), exponents.paragraphs())
	}
	if cycles := s.Cycles(); cycles != nil {
		lines = append(lines, Cycles(cycles).paragraphs()...)
	}
	if searches := s.Searches(); searches != nil {
		lines = append(lines, Searches(searches).paragraphs()...)
		lines = append(lines, prose("What limited the rate:", searches.Limits())...)
	}
	if attacks := s.Attacks(); attacks != nil {
		lines = append(lines, Attacks(attacks).paragraphs()...)
	}
	lines = append(lines, sentences(findings.New(s))...)
	lines = append(lines, list("Audit findings:", s.Findings())...)
	lines = append(lines, list("Breaches after validators forgot their promises:", s.Forgotten())...)
	lines = append(lines, list("Invalid tries at trials whose figures are from a later one:", s.Retried())...)
	lines = append(lines, list("Invalid trials:", s.Invalid())...)
	lines = append(lines, list("Trials that ended in an error:", s.Errors())...)
	_, err := io.WriteString(w, strings.Join(lines[1:], "\n")+"\n")
	return err
}

// sentences returns what opens the report. Here it follows the tables, where it stays in view.
func sentences(v findings.Summary) []string {
	lines := []string{""}
	for _, f := range v.Findings {
		lines = append(lines, f.Topic)
		for _, line := range f.Lines {
			lines = append(lines, wrap("  ", line)...)
		}
	}
	if v.Findings != nil {
		lines = append(lines, "")
	}
	if v.Notes != nil {
		lines = append(lines, wrap("", strings.Join(v.Notes, " "))...)
	}
	return append(lines, wrap("", v.Audit.Headline+" "+v.Audit.Detail)...)
}

// paragraphs returns the table and its legend, each after an empty line.
func (t Table) paragraphs() []string {
	lines := append([]string{""}, t.lines()...)
	if t.Legend != nil {
		lines = append(lines, "")
	}
	for _, entry := range t.Legend {
		lines = append(lines, wrap("", entry)...)
	}
	return lines
}

// wrap breaks text into lines, and indents all but the first a little further.
func wrap(indent, text string) []string {
	words := strings.Fields(text)
	lines := []string{indent + words[0]}
	for _, word := range words[1:] {
		if last := &lines[len(lines)-1]; utf8.RuneCountInString(*last+word) < proseWidth {
			*last += " " + word
		} else {
			lines = append(lines, indent+"  "+word)
		}
	}
	return lines
}

func list(title string, items []string) []string {
	if len(items) == 0 {
		return nil
	}
	lines := []string{"", title}
	for _, item := range items[:min(len(items), maxListed)] {
		lines = append(lines, "  "+item)
	}
	if len(items) > maxListed {
		lines = append(lines, fmt.Sprintf("  and %d more, in report.html", len(items)-maxListed))
	}
	return lines
}

// prose is a list of sentences, which wrap.
func prose(title string, items []string) (lines []string) {
	for i, line := range list(title, items) {
		if i < 2 {
			lines = append(lines, line)
		} else {
			lines = append(lines, wrap("  ", line)...)
		}
	}
	return lines
}

// lines aligns the table. Marks hang in the gap after their cell, so digits stay under each other.
func (t Table) lines() []string {
	var names, units Row
	for _, c := range t.Columns {
		names.Cells, units.Cells = append(names.Cells, Cell{Text: c.Name}), append(units.Cells, Cell{Text: c.Unit})
	}
	rows := append([]Row{names, units}, t.Rows...)
	widths, gaps := make([]int, len(t.Columns)), make([]int, len(t.Columns))
	for _, row := range rows {
		for i, cell := range row.Cells {
			widths[i], gaps[i] = max(widths[i], utf8.RuneCountInString(cell.Text)), max(gaps[i], 2, utf8.RuneCountInString(cell.Marks)+1)
		}
	}
	var lines []string
	for _, row := range rows {
		if row.NewGroup {
			lines = append(lines, "")
		}
		var line strings.Builder
		for i, cell := range row.Cells {
			if t.Columns[i].Words {
				fmt.Fprintf(&line, "%-*s", widths[i]+gaps[i], cell.Text+cell.Marks)
			} else {
				fmt.Fprintf(&line, "%*s%-*s", widths[i], cell.Text, gaps[i], cell.Marks)
			}
		}
		lines = append(lines, strings.TrimRight(line.String(), " "))
	}
	return lines
}
