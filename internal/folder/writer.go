package folder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Writer adds trials to a result folder. It is not safe for concurrent use.
type Writer struct {
	dir    string
	trials *os.File
	size   int64           // of the whole lines in trials
	done   map[string]bool // has an element for every trial of the experiment
	// made holds the files and folders that Open made, if the folder is new.
	made []string
}

// newWriter opens trials.jsonl and cuts it back to intact, the part that holds results.
func newWriter(dir string, e *experiment.Experiment, results []experiment.Result, intact []byte) (*Writer, error) {
	trials, err := os.OpenFile(filepath.Join(dir, trialsFile), os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	w := &Writer{dir: dir, trials: trials, size: int64(len(intact)), done: map[string]bool{}}
	for _, t := range e.Trials {
		w.done[t.ID] = false
	}
	for _, r := range results {
		w.done[r.ID] = r.Status == experiment.StatusOK
	}
	err = errors.Join(trials.Truncate(w.size), syncDir(dir))
	if err == nil && len(intact) > 0 && !bytes.HasSuffix(intact, []byte("\n")) {
		err = w.extend([]byte("\n"))
	}
	if err != nil {
		return nil, errors.Join(err, trials.Close())
	}
	return w, nil
}

// Done reports whether a trial has a result with status ok. One that ended in an error is to be run
// again, and its new line replaces the old for readers.
func (w *Writer) Done(id string) bool { return w.done[id] }

// Append stores the result of a trial that is not done, marked with this version's format, and its
// samples. Both are on disk when it returns nil.
func (w *Writer) Append(r experiment.Result, samples []experiment.Sample) error {
	switch done, known := w.done[r.ID]; {
	case !known:
		return fmt.Errorf("%q is not a trial of the experiment in %s", r.ID, w.dir)
	case done:
		return fmt.Errorf("trial %s already has a result in %s", r.ID, w.dir)
	case r.Status != experiment.StatusOK && r.Status != experiment.StatusError:
		return fmt.Errorf("trial %s has the unknown status %q", r.ID, r.Status)
	}
	r.Format = experiment.Format
	line, err := jsonLines([]experiment.Result{r})
	if err != nil {
		return fmt.Errorf("the result of trial %s: %w", r.ID, err)
	}
	lines, err := jsonLines(samples)
	if err != nil {
		return fmt.Errorf("the samples of trial %s: %w", r.ID, err)
	}
	if err := writeSynced(samplesPath(w.dir, r.ID), lines); err != nil {
		return err
	}
	if err := w.extend(line); err != nil {
		return err
	}
	w.done[r.ID] = r.Status == experiment.StatusOK
	return nil
}

// Close releases the folder.
func (w *Writer) Close() error { return w.trials.Close() }

// Unused reports whether Open made the folder, and nothing has been stored in it.
func (w *Writer) Unused() bool { return w.made != nil && w.size == 0 }

// Discard is Close for an unused folder, and removes what Open made. A folder that has got other files stays.
func (w *Writer) Discard() error {
	err := w.Close()
	if w.Unused() {
		for _, path := range w.made {
			_ = os.Remove(path) // What cannot be removed is another's, or does no harm.
		}
	}
	return err
}

// extend adds data to trials.jsonl, or takes back the part that it wrote.
func (w *Writer) extend(data []byte) error {
	_, err := w.trials.WriteAt(data, w.size)
	if err == nil {
		err = w.trials.Sync()
	}
	if err != nil {
		return errors.Join(err, w.trials.Truncate(w.size))
	}
	w.size += int64(len(data))
	return nil
}

func jsonLines[T experiment.Result | experiment.Sample](values []T) ([]byte, error) {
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
