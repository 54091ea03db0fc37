package folder

import (
	"strings"

	"github.com/stealthdust/testbed/internal/input/textfile"
)

// maxCreditLines bounds a credit. A table may have pages of comments.
const maxCreditLines = 40

// Credit returns the comment that opens a folder's copy of a region table, as one line. It is empty if there is
// none, or if the copy cannot be read: no figure depends on it.
func Credit(dir, name string) string {
	data, err := readFile(TablePath(dir, name), textfile.MaxBytes)
	if err != nil {
		return ""
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return ""
	}
	var lines []string
	for line := range strings.Lines(strings.TrimSpace(text)) {
		if line = strings.TrimSpace(line); !strings.HasPrefix(line, "#") || len(lines) == maxCreditLines {
			break
		}
		lines = append(lines, strings.TrimLeft(line, "#"))
	}
	return strings.Join(strings.Fields(strings.Join(lines, " ")), " ")
}
