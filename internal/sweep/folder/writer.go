package folder

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Writer adds trials to a result folder, and keeps other runs out of it. Several trials may store
// their probes and results at the same time.
type Writer struct {
	// Notes says what Open repaired, and what the user should know about the folder.
	Notes []string

	dir  string
	disk disk
	lock *lock
	// places holds the index of each trial of the experiment.
	places map[string]int
	// made holds the files and folders that Open made, if the folder is new.
	made []string

	mu   sync.Mutex
	size int64           // of the whole lines in trials.jsonl
	done map[string]bool // has an element for every trial of the experiment
	// header replaces experiment.yaml before the next trial with figures is stored, unless it is nil.
	header []byte
}

// Done reports whether a trial has a result with status ok. One with any other is to be run
// again, and its new line replaces the old for readers.
func (w *Writer) Done(id string) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.done[id]
}

// Append stores the result of a trial that is not done, marked with this version's format and source, and its
// samples. Both are on disk when it returns nil.
func (w *Writer) Append(r experiment.Result, samples []experiment.Sample) error {
	if r.Status != experiment.StatusOK && r.Status != experiment.StatusError && r.Status != experiment.StatusInvalid {
		return fmt.Errorf("trial %s has the unknown status %q", r.ID, r.Status)
	}
	r.Format, r.Source = experiment.Format, cmp.Or(r.Source, program.Hash())
	line, err := jsonLines(record{r, hashOf(samples)})
	if err != nil {
		return fmt.Errorf("the result of trial %s: %w", r.ID, err)
	}
	lines, err := jsonLines(samples...)
	if err != nil {
		return fmt.Errorf("the samples of trial %s: %w", r.ID, err)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.checkPending(r.ID); err != nil {
		return err
	}
	if w.header != nil && r.Status == experiment.StatusOK {
		if err := w.store(filepath.Join(w.dir, ExperimentFile), w.header); err != nil {
			return err
		}
		w.header = nil
	}
	if err := w.store(samplesPath(w.dir, r.ID), lines); err != nil {
		return err
	}
	if err := w.extend(line); err != nil {
		return Explain(w.dir, err)
	}
	if w.done[r.ID] = r.Status == experiment.StatusOK; w.done[r.ID] {
		_ = w.dropProbes(func(id string, _ int) bool { return id == r.ID }) // The next Open tries again.
	}
	return nil
}

// Sort puts the lines of trials.jsonl into the order of the experiment, whatever order the trials have ended in. The tries of
// one trial keep theirs.
func (w *Writer) Sort() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	trials, err := readJournal(w.dir)
	if err != nil {
		return err
	}
	return w.sort(trials)
}

func (w *Writer) sort(trials *journal) error {
	byPlace := func(a, b line) int { return cmp.Compare(w.places[a.ID], w.places[b.ID]) }
	if trials.lines = slices.DeleteFunc(trials.lines, func(l line) bool { return len(bytes.TrimSpace(l.text)) == 0 }); slices.IsSortedFunc(trials.lines, byPlace) {
		return nil
	}
	slices.SortStableFunc(trials.lines, byPlace)
	return w.rewrite(trials)
}

// rewrite replaces trials.jsonl whole.
func (w *Writer) rewrite(trials *journal) error {
	text := trials.text()
	if err := w.store(trials.path, text); err != nil {
		return err
	}
	w.size = int64(len(text))
	return nil
}

func (w *Writer) checkPending(id string) error {
	switch done, known := w.done[id]; {
	case !known:
		return fmt.Errorf("%q is not a trial of the experiment in %s", id, w.dir)
	case done:
		return fmt.Errorf("trial %s already has a result in %s", id, w.dir)
	}
	return nil
}

// Close releases the folder.
func (w *Writer) Close() error { return w.lock.release() }

// Unused reports whether Open made the folder, and it holds nothing that a later run needs.
func (w *Writer) Unused() bool {
	return w.made != nil && w.size == 0 && !exists(filepath.Join(w.dir, probesDir)) && !exists(filepath.Join(w.dir, claimFile))
}

// Discard is Close for an unused folder, and removes what Open made. A folder that has got other files stays.
func (w *Writer) Discard() error {
	if w.Unused() {
		for _, path := range w.made {
			_ = w.disk.remove(path) // What cannot be removed is another's, or does no harm.
		}
	}
	return w.Close()
}

// store replaces a file, unless the folder is no longer as this Writer left it.
func (w *Writer) store(path string, data []byte) error {
	if info, err := os.Stat(filepath.Join(w.dir, TrialsFile)); err != nil {
		return fmt.Errorf("the result folder was moved or deleted during the run: %w", err)
	} else if info.Size() != w.size {
		return fmt.Errorf("another program changed %s during the run", filepath.Join(w.dir, TrialsFile))
	}
	return Explain(w.dir, replace(w.disk, path, data))
}

// extend ends trials.jsonl with data after its whole lines, or takes back the part that it wrote.
func (w *Writer) extend(data []byte) error {
	path := filepath.Join(w.dir, TrialsFile)
	if err := w.disk.write(path, w.size, data); err != nil {
		_ = w.disk.write(path, w.size, nil) // What stays is a torn line, or a whole one.
		return err
	}
	w.size += int64(len(data))
	return nil
}

func jsonLines[T record | experiment.Result | experiment.Sample | Origin | claimRecord](values ...T) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	for _, v := range values {
		if err := encoder.Encode(v); err != nil {
			return nil, err
		}
	}
	return out.Bytes(), nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
