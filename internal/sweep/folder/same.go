package folder

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"github.com/stealthdust/testbed/internal/input/textfile"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// holds returns the stamp of the folder of e, or why dir is not that.
func holds(dir string, e *experiment.Experiment, tables map[string][]byte, part Part) (stamp, error) {
	h, data, err := readExperiment(dir)
	if err != nil {
		return stamp{}, err
	}
	stored, err := experiment.Parse(filepath.Join(dir, ExperimentFile), data)
	if err != nil {
		return stamp{}, err
	}
	if !maps.Equal(byID(stored), byID(e)) {
		return stamp{}, fmt.Errorf("%s holds another experiment: %s; to resume that one, run the %s in it", dir, difference(stored, e), ExperimentFile)
	}
	for _, t := range tablesOf(dir, e) {
		kept, err := readFile(t.path, max(len(tables[t.name]), textfile.MaxBytes))
		if err != nil && !errors.Is(err, errTooLong) {
			return stamp{}, fmt.Errorf("the copy of the %s %q: %w", t.what, t.name, err)
		}
		if err != nil || !t.same(kept, tables[t.name]) {
			return stamp{}, fmt.Errorf("%s holds another experiment: the %s %q has changed", dir, t.what, t.name)
		}
	}
	return h.Origin, CheckResume(dir, h.Origin.Part.Shard, part.Shard, h.Origin.Build.Source)
}

// checkTrials returns an error unless every line is that of a trial of e.
func checkTrials(trials *journal, e *experiment.Experiment) error {
	if foreign, _ := trials.markForeign(e); len(foreign) > 0 {
		return fmt.Errorf("%s holds trials of another experiment: %s. %s", trials.path, some(foreign, "; "), foreignFix)
	}
	return nil
}

func byID(e *experiment.Experiment) map[string]experiment.Params {
	trials := make(map[string]experiment.Params, len(e.Trials))
	for _, t := range e.Trials {
		trials[t.ID] = folded(t.Params)
	}
	return trials
}

// folded drops the spelling of the name, which is no part of an experiment.
func folded(p experiment.Params) experiment.Params {
	p.Name = textfile.Fold(textfile.Unquote(p.Name))
	return p
}

// difference names the first key whose values tell two experiments apart.
func difference(a, b *experiment.Experiment) string {
	if !slices.Equal(a.Cases(), b.Cases()) {
		return "they differ in the names of their cases"
	}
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
