package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"path/filepath"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// An input is a folder that is to be merged.
type input struct {
	dir string
	stamp
	experiment *experiment.Experiment
	// tables holds the content of each, as Open takes it.
	tables map[string][]byte
	// usable and damaged hold the latest result of each trial, by whether its samples are whole. tries has all its lines.
	usable, damaged []*entry
	tries           map[string][]line
}

func readInput(dir string) (*input, error) {
	h, file, err := readExperiment(dir)
	if err != nil {
		return nil, fmt.Errorf("%w; name only the folders that the parts wrote", err)
	}
	in := &input{dir: dir, stamp: h.Origin, tables: map[string][]byte{}, tries: map[string][]line{}}
	if in.Build.Source == "" {
		return nil, fmt.Errorf("%s comes from %s, so its build cannot be checked; compare it with the command report, or run it again", dir, sourceName(""))
	}
	if in.experiment, err = experiment.Parse(filepath.Join(dir, ExperimentFile), file); err != nil {
		return nil, fmt.Errorf("%w\nMerge with the program that ran the parts, and restore the file if it was edited", err)
	}
	for _, t := range tablesOf(dir, in.experiment) {
		if in.tables[t.name], err = readFile(t.path, math.MaxInt); err != nil {
			return nil, fmt.Errorf("the copy of the %s %q: %w; copy the whole folder again", t.what, t.name, err)
		}
	}
	return in, in.readTrials()
}

func (in *input) readTrials() error {
	const fix = "%w; copy the folder again, or delete that line and resume its run"
	trials, err := readJournal(in.dir)
	if err != nil {
		return fmt.Errorf(fix, err)
	}
	if err := checkTrials(trials, in.experiment); err != nil {
		return err
	}
	entries, err := trials.entries()
	if err != nil {
		return fmt.Errorf(fix, err)
	}
	for _, l := range trials.lines {
		in.tries[l.ID] = append(in.tries[l.ID], l)
	}
	for i := range entries {
		if err := in.take(&entries[i]); err != nil {
			return err
		}
	}
	return nil
}

func (in *input) take(e *entry) (err error) {
	if e.Status == experiment.StatusOK {
		if err := CheckBuilds(in.dir, in.Build.Source, "its trial "+e.ID, e.Source); err != nil {
			return err
		}
		err = readSamples(in.dir, e, func(experiment.Sample) {})
	}
	if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
		return fmt.Errorf("%w; make it readable", err)
	} else if err != nil {
		e.withdraw(err)
		in.damaged = append(in.damaged, e)
	} else {
		in.usable = append(in.usable, e)
	}
	return nil
}

// matches returns an error unless two folders hold the same experiment, from the same code.
func (in *input) matches(first *input) error {
	const other = "%s holds another experiment than %s: %s; name only the parts of one run, which all had the same file and the same --set"
	if err := CheckBuilds(in.dir, in.Build.Source, first.dir, first.Build.Source); err != nil {
		return err
	}
	if !maps.Equal(byID(in.experiment), byID(first.experiment)) {
		return fmt.Errorf(other, in.dir, first.dir, difference(in.experiment, first.experiment))
	}
	for _, t := range tablesOf(in.dir, in.experiment) {
		if !t.same(in.tables[t.name], first.tables[t.name]) {
			return fmt.Errorf(other, in.dir, first.dir, fmt.Sprintf("they differ in the %s %q", t.what, t.name))
		}
	}
	return nil
}
