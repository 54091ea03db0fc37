package folder

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// ErrRefused marks a folder that Open will not write to, and has left as it was.
var ErrRefused = errors.New("cannot use this folder for results")

// Open makes dir the result folder of e. Tables holds the content of each table, by its value of
// network.regions, sim.costs or srs. If dir holds part of the same experiment, with the same trials and the same tables,
// the Writer goes on from there. Any other dir that is not empty is refused with ErrRefused.
func Open(dir string, e *experiment.Experiment, tables map[string][]byte) (*Writer, error) {
	for _, t := range tablesOf(dir, e) {
		if tables[t.name] == nil {
			return nil, fmt.Errorf("the %s %q was not given", t.what, t.name)
		}
	}
	files, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	if len(files) == 0 {
		made := missing(dir)
		if err := create(dir, e, tables); err != nil {
			return nil, err
		}
		w, err := newWriter(dir, e, nil, nil)
		if err == nil {
			w.made = slices.Concat(filesOf(dir, e), made)
		}
		return w, err
	}
	if err := holds(dir, e, tables); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	results, intact, err := readTrials(dir)
	if err == nil {
		err = belong(dir, results, e)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return newWriter(dir, e, results, intact)
}

// missing returns dir and the folders above it, as far as they do not exist.
func missing(dir string) (dirs []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		dirs = append(dirs, dir)
	}
	return dirs
}

// filesOf returns all that a new folder holds, each file before its folder.
func filesOf(dir string, e *experiment.Experiment) []string {
	files := []string{filepath.Join(dir, experimentFile), filepath.Join(dir, trialsFile)}
	var folders []string
	for _, t := range tablesOf(dir, e) {
		files, folders = append(files, t.path), append(folders, filepath.Dir(t.path))
	}
	slices.Sort(folders)
	return append(files, slices.Compact(folders)...)
}

// create writes experiment.yaml last, so that a folder that has it is whole.
func create(dir string, e *experiment.Experiment, tables map[string][]byte) error {
	content, err := encodeExperiment(e, Here())
	if err != nil {
		return err
	}
	for _, t := range tablesOf(dir, e) {
		if err := writeSynced(t.path, tables[t.name]); err != nil {
			return err
		}
	}
	return writeSynced(filepath.Join(dir, experimentFile), content)
}

// holds returns why dir is not the folder of e, or nil.
func holds(dir string, e *experiment.Experiment, tables map[string][]byte) error {
	_, data, err := readExperiment(dir)
	if err != nil {
		return err
	}
	stored, err := experiment.Parse(filepath.Join(dir, experimentFile), data)
	if err != nil {
		return err
	}
	if !maps.Equal(byID(stored), byID(e)) {
		return fmt.Errorf("%s holds another experiment: %s", dir, difference(stored, e))
	}
	for _, t := range tablesOf(dir, e) {
		kept, err := os.ReadFile(t.path)
		if err != nil {
			return fmt.Errorf("the copy of the %s %q: %w", t.what, t.name, err)
		}
		if !bytes.Equal(kept, tables[t.name]) {
			return fmt.Errorf("%s holds another experiment: the %s %q has changed", dir, t.what, t.name)
		}
	}
	return nil
}

// belong returns an error unless every result is that of a trial of e.
func belong(dir string, results []experiment.Result, e *experiment.Experiment) error {
	trials := byID(e)
	for _, r := range results {
		if _, ok := trials[r.ID]; !ok {
			return fmt.Errorf("%s holds the trial %.60q of another experiment", filepath.Join(dir, trialsFile), r.ID)
		}
	}
	return nil
}

func byID(e *experiment.Experiment) map[string]experiment.Params {
	trials := make(map[string]experiment.Params, len(e.Trials))
	for _, t := range e.Trials {
		trials[t.ID] = t.Params
	}
	return trials
}

// difference names the first key whose values tell two experiments apart.
func difference(a, b *experiment.Experiment) string {
	for _, key := range experiment.Keys() {
		if !maps.Equal(valuesOf(a, key), valuesOf(b, key)) {
			return "they differ in " + key
		}
	}
	return "they combine their values differently"
}

func valuesOf(e *experiment.Experiment, key string) map[string]bool {
	values := map[string]bool{}
	for _, t := range e.Trials {
		value, _ := t.Params.Value(key)
		values[value] = true
	}
	return values
}
