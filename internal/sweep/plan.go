// Package sweep runs the trials of an experiment, the simulated ones side by side, and stores their results.
package sweep

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/stealthdust/testbed/internal/input/regions"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/trial/setup"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Plan is an experiment with the files that it names, all checked.
type Plan struct {
	*experiment.Experiment
	// Own holds the trials that this run is to do: all of them, or after Divide those of the Part.
	Own  []experiment.Trial
	Part folder.Part
	// TableFiles holds the content of each, by its value of network.regions, sim.costs or srs.
	TableFiles map[string][]byte
	Costs      map[string]*cost.Table
	tables     map[tableUse]*regions.Table
	strings    map[srsUse][]byte
}

// Load reads the experiment in a file, or else the ready one of that name. Every error is the input's fault.
func Load(source string, overrides []string) (*Plan, error) {
	data, err := readFile(source)
	// kind's own program is often downloaded to ./kind, and must not hide the experiment of that name.
	if err == nil && isProgram(data) {
		err = fmt.Errorf("%s is a program, not an experiment", source)
	}
	if err != nil {
		ready, known := FindReady(source)
		switch {
		case known:
			data = ready.File
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("%q is neither a file nor a ready experiment (%s)", source, ReadyNames())
		case isResultFolder(source):
			return nil, fmt.Errorf("%s is a result folder; to run it again, name its experiment.yaml", source)
		default:
			return nil, err
		}
	}
	e, err := experiment.Parse(source, data, overrides...)
	if err != nil {
		return nil, err
	}
	plan := &Plan{
		Experiment: e, Own: e.Trials, TableFiles: map[string][]byte{},
		Costs: map[string]*cost.Table{}, tables: map[tableUse]*regions.Table{}, strings: map[srsUse][]byte{},
	}
	for _, trial := range e.Trials {
		err := setup.Check(trial)
		if err == nil {
			err = plan.loadFiles(filepath.Dir(source), trial)
		}
		if err != nil {
			return nil, e.BlameCase(trial.Params.Case, err.Key, err.Cause)
		}
	}
	return plan, nil
}

// Live returns the experiment's trials that are not simulated, which are all that the agents need room for. Those of other parts
// count too, since a smaller cluster has other nodes and settings, and would measure differently.
func (p *Plan) Live() []experiment.Trial {
	return slices.DeleteFunc(slices.Clone(p.Trials), isSimulated)
}

// NeedsAgents reports whether this run has a live trial of its own.
func (p *Plan) NeedsAgents() bool {
	return slices.ContainsFunc(p.Own, func(t experiment.Trial) bool { return !isSimulated(t) })
}

// Simulates reports whether the experiment has a simulated trial, in whatever part.
func (p *Plan) Simulates() bool { return slices.ContainsFunc(p.Trials, isSimulated) }

func isSimulated(t experiment.Trial) bool { return t.Params.Runtime == experiment.Sim }

// Validators returns the most that a live trial has.
func (p *Plan) Validators() (most int) {
	for _, trial := range p.Live() {
		most = max(most, trial.Params.Validators)
	}
	return most
}

// isProgram knows the first bytes of Linux's and macOS's programs.
func isProgram(data []byte) bool {
	return bytes.HasPrefix(data, []byte("\x7fELF")) || bytes.HasPrefix(data, []byte("\xcf\xfa\xed\xfe"))
}

func isResultFolder(path string) bool {
	_, err := os.Stat(filepath.Join(path, folder.ExperimentFile))
	return err == nil
}
