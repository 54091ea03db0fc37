package sheet

import (
	"regexp"
	"strings"
)

var (
	// ruleLine is the row of dashes under a table's header.
	ruleLine = regexp.MustCompile(`^\s*\|?(\s*:?-+:?\s*\|)+(\s*:?-+:?)?\s*$`)
	cellText = regexp.MustCompile(`(?:\\.|[^|])*`)
	link     = regexp.MustCompile(`\[([^\]]*)\]\([^)]*\)`)
	emphasis = regexp.MustCompile(`^(?:\*(.+)\*|_(.+)_)$`)
	space    = regexp.MustCompile(`(?i)<br ?/?>|&nbsp;`)
	markup   = strings.NewReplacer("**", "", "`", "", `\|`, "|", `\_`, "_", `\-`, "-", `\\`, `\`)
)

// Markdown returns the tables of a page, each with its header as its first row, and the page's other lines, each as a
// row of one cell. Cells lose their emphasis and the addresses of their links. A text that is no such page has no tables.
func Markdown(text string) (tables []*Sheet, prose []Row) {
	lines := strings.Split(text, "\n")
	var table *Sheet
	for i, line := range lines {
		switch line = strings.TrimSpace(line); {
		case line == "":
		case ruleLine.MatchString(line):
		case !strings.Contains(line, "|"):
			table, prose = nil, append(prose, Row{Line: i + 1, Cells: []string{line}, Width: 1})
		case ruleLine.MatchString(nextLine(lines[i+1:])):
			table = &Sheet{Separator: '|'}
			tables = append(tables, table)
			fallthrough
		case table != nil:
			table.add(Row{Line: i + 1}, markdownCells(line))
		default:
			prose = append(prose, Row{Line: i + 1, Cells: []string{line}, Width: 1})
		}
	}
	return tables, prose
}

// nextLine returns the first that is not empty.
func nextLine(lines []string) string {
	for _, line := range lines {
		if strings.TrimSpace(line) != "" {
			return line
		}
	}
	return ""
}

func markdownCells(line string) []string {
	line = strings.TrimSuffix(strings.TrimPrefix(line, "|"), "|")
	cells := cellText.FindAllString(line, -1)
	for i, cell := range cells {
		cell = markup.Replace(space.ReplaceAllString(link.ReplaceAllString(cell, "$1"), " "))
		cells[i] = emphasis.ReplaceAllString(strings.TrimSpace(cell), "$1$2")
	}
	return cells
}
