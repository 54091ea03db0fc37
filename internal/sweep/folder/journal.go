package folder

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"regexp"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// A record is a line of trials.jsonl.
type record struct {
	experiment.Result
	// SamplesHash is that of the trial's tally. The lines of older releases have none.
	SamplesHash string `json:"samplesHash,omitempty"`
}

// A line is the text of a record, and what ties it to the rest of its folder.
type line struct {
	Format      int             `json:"format"`
	ID          string          `json:"id"`
	Params      json.RawMessage `json:"params"`
	SamplesHash string          `json:"samplesHash"`

	text []byte
	// foreign says why the line is not that of one of the experiment's trials, if it is not.
	foreign string
}

// A journal is what trials.jsonl holds.
type journal struct {
	path  string
	lines []line
	// intact counts the bytes before a torn last line, and torn those of that line.
	intact, torn int64
	// unended is true if the last line is whole but for its line feed.
	unended bool
}

func readJournal(dir string) (*journal, error) {
	j := &journal{path: filepath.Join(dir, TrialsFile)}
	file, size, err := openFile(j.path)
	if err != nil {
		return j, ignore(err, fs.ErrNotExist)
	}
	defer file.Close() //nolint:errcheck // It was only read.
	last, err := lastLine(file, size)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.path, err)
	}
	// A killed run leaves the start of a line. A machine that loses power may leave zeros anywhere in it.
	ended := bytes.HasSuffix(last, []byte("\n"))
	if bytes.IndexByte(last, 0) >= 0 || !ended && !json.Valid(last) {
		j.torn = int64(len(last))
	}
	j.intact, j.unended = size-j.torn, size > 0 && !ended && j.torn == 0
	scanner := bufio.NewScanner(io.NewSectionReader(file, 0, j.intact))
	for scanner.Buffer(nil, maxResultBytes); scanner.Scan(); {
		var l line
		if json.Unmarshal(scanner.Bytes(), &l) != nil || l.Format < 1 || l.Format > experiment.Format {
			l = line{} // experiment.ReadResults says what is wrong with it.
		}
		if l.ID != "" && !idPattern.MatchString(l.ID) {
			return nil, fmt.Errorf("%s: %.60q is not a trial's id", j.path, l.ID)
		}
		l.text = bytes.Clone(scanner.Bytes())
		j.lines = append(j.lines, l)
	}
	if err := scanner.Err(); err != nil {
		return nil, fmt.Errorf("%s: line %d: %w", j.path, len(j.lines)+1, err)
	}
	return j, nil
}

// idPattern keeps an ID that was read from a file from leading out of the folder.
var idPattern = regexp.MustCompile(`^[a-z0-9-]{1,100}$`)

func lastLine(file io.ReaderAt, size int64) ([]byte, error) {
	for length := int64(64 << 10); length <= maxResultBytes; length *= 2 {
		tail := make([]byte, min(length, size))
		if _, err := file.ReadAt(tail, size-int64(len(tail))); err != nil {
			return nil, err
		}
		if start := bytes.LastIndexByte(bytes.TrimSuffix(tail, []byte("\n")), '\n') + 1; start > 0 || length >= size {
			return tail[start:], nil
		}
	}
	return nil, fmt.Errorf("the last line is longer than %d MiB", maxResultBytes>>20)
}

// text leaves the foreign lines blank, so that the others keep their numbers.
func (j *journal) text() (text []byte) {
	for _, l := range j.lines {
		if l.foreign == "" {
			text = append(text, l.text...)
		}
		text = append(text, '\n')
	}
	return text
}

// An entry is a trial's latest result, and the line that holds it.
type entry struct {
	experiment.Result
	line *line
}

// entries returns one for each trial that has a line which is not foreign.
func (j *journal) entries() ([]entry, error) {
	results, err := experiment.ReadResults(bytes.NewReader(j.text()))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", j.path, err)
	}
	latest := map[string]*line{}
	for i := range j.lines {
		if l := &j.lines[i]; l.foreign == "" {
			latest[l.ID] = l
		}
	}
	entries := make([]entry, len(results))
	for i, r := range results {
		entries[i] = entry{r, latest[r.ID]}
	}
	return entries, nil
}
