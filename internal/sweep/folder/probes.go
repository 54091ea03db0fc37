package folder

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// probePath is the file of a search's probe n: a line with its origin, one with its result, and its samples.
func probePath(dir, id string, n int) string {
	return filepath.Join(dir, probesDir, fmt.Sprintf("%s.%d.jsonl", id, n))
}

// SaveProbe keeps probe n of a trial's search, counted from 0, until the trial is done.
func (w *Writer) SaveProbe(id string, n int, r experiment.Result, samples []experiment.Sample) error {
	origin, originErr := jsonLines(Here())
	result, resultErr := jsonLines(record{r, hashOf(samples)})
	lines, samplesErr := jsonLines(samples...)
	if err := cmp.Or(originErr, resultErr, samplesErr); err != nil {
		return fmt.Errorf("probe %d of trial %s: %w", n+1, id, err)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.checkPending(id); err != nil {
		return err
	}
	return w.store(probePath(w.dir, id, n), slices.Concat(origin, result, lines))
}

// Probe returns what SaveProbe kept. ok is false if there is none that this build measured from this kind of
// machine, or if it is damaged. It can always be measured again.
func (w *Writer) Probe(id string, n int) (r experiment.Result, samples []experiment.Sample, ok bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.checkPending(id) != nil {
		return r, nil, false
	}
	file, _, err := openFile(probePath(w.dir, id, n))
	if err != nil {
		return r, nil, false
	}
	defer file.Close() //nolint:errcheck // It was only read.
	limited := &io.LimitedReader{R: file, N: maxResultBytes}
	lines := bufio.NewReader(limited)
	first, _ := lines.ReadBytes('\n') // A line that is cut short fails below.
	second, _ := lines.ReadBytes('\n')
	var origin Origin
	if json.Unmarshal(first, &origin) != nil || origin != Here() {
		return r, nil, false
	}
	results, err := experiment.ReadResults(bytes.NewReader(second))
	if err != nil || len(results) != 1 || results[0].Status != experiment.StatusOK {
		return r, nil, false
	}
	var stored line
	err = decodeSamples(io.MultiReader(lines, file), func(s experiment.Sample) { samples = append(samples, s) })
	return results[0], samples, err == nil && json.Unmarshal(second, &stored) == nil && stored.SamplesHash == hashOf(samples)
}

// DropProbes removes a trial's probes from n on.
func (w *Writer) DropProbes(id string, from int) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.dropProbes(func(of string, n int) bool { return of == id && n >= from })
}

func (w *Writer) dropProbes(unwanted func(id string, n int) bool) error {
	dir := filepath.Join(w.dir, probesDir)
	files, err := os.ReadDir(dir)
	if err != nil {
		return ignore(err, fs.ErrNotExist)
	}
	left := len(files)
	for _, file := range files {
		id, rest, _ := strings.Cut(file.Name(), ".")
		number, _, _ := strings.Cut(rest, ".")
		if n, err := strconv.Atoi(number); err == nil && unwanted(id, n) {
			if err := w.disk.remove(filepath.Join(dir, file.Name())); err != nil {
				return err
			}
			left--
		}
	}
	if left == 0 {
		return w.disk.remove(dir)
	}
	return nil
}
