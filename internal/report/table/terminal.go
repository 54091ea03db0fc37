package table

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stealthdust/testbed/internal/report/findings"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/seq"
)

// maxListed bounds each list under the terminal's table. The report has them whole.
const maxListed = 5

// proseWidth is where sentences wrap.
const proseWidth = 106

// WriteTerminal writes the tables as aligned text, and under them the findings and what went wrong.
func WriteTerminal(w io.Writer, s *pooled.Sweep) error {
	lines := Own(s).paragraphs()
	if load := s.Load(); load != nil {
		lines = slices.Concat(lines, Overview(load).paragraphs(), Plugins(load).paragraphs())
	}
	if exponents := Exponents(s); exponents != nil {
		lines = slices.Concat(lines, Sizes(s.FixedRates()).paragraphs(), exponents.paragraphs())
	}
	if load := s.WholeCosts(); load != nil {
		lines = slices.Concat(lines, Cycles(load).paragraphs(), Halves(load).paragraphs())
	}
	if searches := s.Searches(); searches != nil {
		lines = append(lines, Searches(searches).paragraphs()...)
		if limits := list("What limited the rate:", searches.Limits()); limits != nil { // These are sentences, which wrap.
			lines = slices.Concat(lines, limits[:2], wrap("  ", limits[2:]...))
		}
	}
	if attacks := s.Attacks(); attacks != nil {
		lines = slices.Concat(lines, Attacks(attacks).paragraphs(), AttackDetails(attacks).paragraphs(), Plugins(attacks).paragraphs())
	}
	summary := findings.New(s)
	lines = append(lines, sentences(summary)...)
	for _, b := range summary.Audit.Breaches {
		lines = slices.Concat(lines, list(b.Title+":", b.First), seq.If(b.More > 0, fmt.Sprintf("  and %d more, of which report.html has %d", b.More, b.Kept)))
	}
	lines = slices.Concat(lines,
		list("Invalid tries at trials whose figures are from a later one:", s.Retried()),
		list("Invalid trials:", s.Invalid()),
		list("Trials that ended in an error:", s.Errors()))
	_, err := io.WriteString(w, strings.Join(lines[1:], "\n")+"\n")
	return err
}

// WriteRuns writes what goes above the terminal's table of a joined sweep. changes may be nil.
func WriteRuns(w io.Writer, differences Table, changes *Table, warnings []string) error {
	lines := slices.Delete(differences.paragraphs(), 2, 3) // It has no units.
	if warnings != nil {
		lines = append(lines, "", "Compare with care:")
	}
	lines = append(lines, wrap("  ", warnings...)...)
	lines = append(lines, changes.paragraphs()...)
	_, err := io.WriteString(w, strings.Join(lines[1:], "\n")+"\n\n")
	return err
}

// sentences returns what opens the report. Here it follows the tables, where it stays in view.
func sentences(v findings.Summary) []string {
	lines := []string{""}
	for _, f := range v.Findings {
		lines = slices.Concat(lines, []string{f.Topic}, wrap("  ", f.Lines...))
	}
	if v.Findings != nil {
		lines = append(lines, "")
	}
	if v.Notes != nil {
		lines = append(lines, wrap("", strings.Join(v.Notes, " "))...)
	}
	return append(lines, wrap("", v.Audit.Headline+" "+v.Audit.Detail)...)
}

// paragraphs returns the table and its legend, each after an empty line. t may be nil.
func (t *Table) paragraphs() []string {
	if t == nil {
		return nil
	}
	return slices.Concat([]string{""}, t.lines(), seq.If(len(t.Legend) > 0, ""), wrap("", t.Legend...))
}

// wrap breaks each paragraph into lines, and indents all but its first a little further.
func wrap(indent string, paragraphs ...string) (lines []string) {
	for _, text := range paragraphs {
		for i, word := range strings.Fields(text) {
			switch last := len(lines) - 1; {
			case i == 0:
				lines = append(lines, indent+word)
			case utf8.RuneCountInString(lines[last]+word) < proseWidth:
				lines[last] += " " + word
			default:
				lines = append(lines, indent+"  "+word)
			}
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

// lines aligns the table. Marks hang in the gap after their cell, so digits stay under each other.
func (t *Table) lines() []string {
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
