package folder

import (
	"encoding/json"
	"fmt"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// markForeign marks the lines that are not those of e's trials. It returns a description of each, and the number of the others.
func (j *journal) markForeign(e *experiment.Experiment) (foreign []string, own int) {
	trials, seen := byID(e), map[string]map[string]bool{}
	values := func(key string) map[string]bool {
		if seen[key] == nil {
			seen[key] = valuesOf(e, key)
		}
		return seen[key]
	}
	for i := range j.lines {
		l := &j.lines[i]
		if l.ID == "" {
			continue
		}
		if planned, known := trials[l.ID]; known {
			l.foreign = l.differsFrom(planned)
		} else {
			l.foreign = l.missingFrom(e.Trials[0].Params, values)
		}
		if l.foreign == "" {
			own++
		} else {
			foreign = append(foreign, fmt.Sprintf("line %d (%s) %s", i+1, l.ID, l.foreign))
		}
	}
	return foreign, own
}

// over returns the line's parameters. A key that the line's release did not have keeps its value in base.
func (l *line) over(base experiment.Params) experiment.Params {
	_ = json.Unmarshal(l.Params, &base) // experiment.ReadResults refuses a line that does not decode.
	return folded(base)
}

// differsFrom names a key in which the line is not the planned trial of its id. An id leaves out some, such as runtime.
func (l *line) differsFrom(planned experiment.Params) string {
	ran := l.over(planned)
	if ran == planned {
		return ""
	}
	for _, key := range experiment.Keys() {
		got, _ := ran.Value(key)
		if want, _ := planned.Value(key); got != want && (!ran.Ignores(key) || !planned.Ignores(key)) {
			return fmt.Sprintf("has %s %.60q, where the experiment has %.60q", key, got, want)
		}
	}
	return ""
}

// missingFrom names a value that the line has and no trial, if there is one. values gives those of the trials for a key.
func (l *line) missingFrom(first experiment.Params, values func(key string) map[string]bool) string {
	ran := l.over(first)
	for _, key := range experiment.Keys() {
		if got, _ := ran.Value(key); key != "name" && !ran.Ignores(key) && !values(key)[got] {
			return fmt.Sprintf("has %s %.60q, which no trial of the experiment has", key, got)
		}
	}
	return "has an id that no trial of the experiment has"
}
