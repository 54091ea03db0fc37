package sweep

import (
	"cmp"
	"io/fs"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/experiments"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Ready is an experiment that the orchestrator carries. Its file opens with a comment whose first line is its
// question, and whose last begins with "Takes".
type Ready struct {
	Name, Question, Takes string
	File                  []byte
}

// AllReady returns those that this program has the plugins for, by name.
func AllReady() (all []Ready) {
	files, _ := fs.Glob(experiments.Files, "*.yaml") // The pattern is well-formed.
	for _, file := range files {
		ready, _ := FindReady(strings.TrimSuffix(file, ".yaml"))
		if e, err := experiment.Parse(ready.Name, ready.File); err == nil && !slices.ContainsFunc(e.Trials, lacksPlugin) {
			all = append(all, ready)
		}
	}
	return all
}

func lacksPlugin(t experiment.Trial) bool {
	_, _, err := setup.PluginsOf(&t.Params)
	return err != nil
}

// ReadyNames lists their names for a message.
func ReadyNames() string {
	var names []string
	for _, ready := range AllReady() {
		names = append(names, ready.Name)
	}
	return cmp.Or(strings.Join(names, ", "), "this program can run none")
}

// FindReady returns the one called name.
func FindReady(name string) (ready Ready, known bool) {
	file, err := experiments.Files.ReadFile(name + ".yaml")
	if err != nil {
		return Ready{}, false
	}
	ready = Ready{Name: name, File: file}
	for line := range strings.Lines(string(file)) {
		comment, ok := strings.CutPrefix(strings.TrimSpace(line), "# ")
		if !ok {
			break
		}
		if ready.Question == "" {
			ready.Question = comment
		} else if takes, ok := strings.CutPrefix(comment, "Takes about "); ok {
			ready.Takes = strings.TrimSuffix(takes, ".")
		}
	}
	return ready, true
}
