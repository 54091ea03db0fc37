// Package folder writes and reads the folder that holds a run's results:
//
//	experiment.yaml     the resolved experiment, then the folder's format, the build and the host
//	regions/            a copy of each region table that the experiment names
//	costs/              a copy of each table of costs, likewise
//	srs/                a copy of each reference string, likewise
//	samples/<id>.jsonl  one line for each operation of a trial
//	trials.jsonl        one line for each finished trial
//	probes/             the finished probes of a search that is not done
//	withdrawn/          the results whose samples were found damaged, and that were run again
//	.stealthdust.lock   empty, and locked by the run that has the folder open
//	.cluster.json       what that run has to remove from a cluster
//
// Every file is replaced whole or not at all, and trials.jsonl also grows by lines. A trial's samples are on disk before its line,
// and its line before Append returns. A run that is cut short therefore leaves at worst a torn last line, which
// counts as not written, and samples without a line, which nothing reads and the trial's next run replaces. Other
// files in the folder, such as the report, are left alone.
//
// A folder may be for a Part of its experiment, and a Merger joins those. The folder of a Campaign has one file and the lock.
package folder

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// The names in a result folder.
const (
	ExperimentFile = "experiment.yaml"
	TrialsFile     = "trials.jsonl"
	lockFile       = ".stealthdust.lock"
	claimFile      = ".cluster.json"
	probesDir      = "probes"
	withdrawnDir   = "withdrawn"
	samplesDir     = "samples"
	regionsDir     = "regions"
	costsDir       = "costs"
	srsDir         = "srs"
)

// TablePath returns where a folder keeps its copy of the table that network.regions calls name.
func TablePath(dir, name string) string { return copyPath(filepath.Join(dir, regionsDir), name, "csv") }

// CostsPath is TablePath for the table that sim.costs calls name.
func CostsPath(dir, name string) string { return copyPath(filepath.Join(dir, costsDir), name, "csv") }

// SRSPath is TablePath for the reference string that srs calls name.
func SRSPath(dir, name string) string { return copyPath(filepath.Join(dir, srsDir), name, "bin") }

// copyPath goes by the hash of the name, which may be any path.
func copyPath(dir, name, ending string) string {
	sum := sha256.Sum256([]byte(name))
	return filepath.Join(dir, fmt.Sprintf("%x.%s", sum[:8], ending))
}

// A table is a file that an experiment names.
type table struct{ what, name, path string }

// tablesOf returns those of e, each once.
func tablesOf(dir string, e *experiment.Experiment) (tables []table) {
	for i := range e.Trials {
		p := &e.Trials[i].Params
		for _, t := range []table{
			{"region table", p.Network.Regions, TablePath(dir, p.Network.Regions)},
			{"table of costs", p.Sim.Costs, CostsPath(dir, p.Sim.Costs)},
			{"reference string", p.SRS, SRSPath(dir, p.SRS)},
		} {
			if t.name != "" && !slices.Contains(tables, t) {
				tables = append(tables, t)
			}
		}
	}
	return tables
}

func samplesPath(dir, id string) string { return filepath.Join(dir, samplesDir, id+".jsonl") }
