// Package folder writes and reads the folder that holds a run's results:
//
//	experiment.yaml     the resolved experiment, then the folder's format, the build and the host
//	regions/            a copy of each region table that the experiment names
//	costs/              a copy of each table of costs, likewise
//	samples/<id>.jsonl  one line for each operation of a trial
//	trials.jsonl        one line for each finished trial
//
// A trial's samples are on disk before its line, and its line before Append returns. A run that is cut
// short therefore leaves at worst a torn last line, which counts as not written. Other files in the
// folder, such as the report, are left alone.
package folder

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/stealthdust/testbed/pkg/experiment"
)

const (
	experimentFile = "experiment.yaml"
	trialsFile     = "trials.jsonl"
	samplesDir     = "samples"
	regionsDir     = "regions"
	costsDir       = "costs"
)

// TablePath returns where a folder keeps its copy of the table that network.regions calls name.
func TablePath(dir, name string) string { return copyPath(filepath.Join(dir, regionsDir), name) }

// CostsPath is TablePath for the table that sim.costs calls name.
func CostsPath(dir, name string) string { return copyPath(filepath.Join(dir, costsDir), name) }

// copyPath goes by the hash of the name, which may be any path.
func copyPath(dir, name string) string {
	sum := sha256.Sum256([]byte(name))
	return filepath.Join(dir, fmt.Sprintf("%x.csv", sum[:8]))
}

// A table is a file that an experiment names.
type table struct{ what, name, path string }

// tablesOf returns those of e, each once.
func tablesOf(dir string, e *experiment.Experiment) (tables []table) {
	for i := range e.Trials {
		regions, costs := e.Trials[i].Params.Network.Regions, e.Trials[i].Params.Sim.Costs
		for _, t := range []table{{"region table", regions, TablePath(dir, regions)}, {"table of costs", costs, CostsPath(dir, costs)}} {
			if t.name != "" && !slices.Contains(tables, t) {
				tables = append(tables, t)
			}
		}
	}
	return tables
}

func samplesPath(dir, id string) string { return filepath.Join(dir, samplesDir, id+".jsonl") }
