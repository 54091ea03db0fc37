// Package folder writes and reads the folder that holds a run's results:
//
//	experiment.yaml     the resolved experiment, then the folder's format, the build and the host
//	regions/            a copy of each region table that the experiment names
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
)

const (
	experimentFile = "experiment.yaml"
	trialsFile     = "trials.jsonl"
	samplesDir     = "samples"
	regionsDir     = "regions"
)

// TablePath returns where a folder keeps its copy of the table that network.regions calls name. The
// name may be any path, so the copy goes by its hash.
func TablePath(dir, name string) string {
	sum := sha256.Sum256([]byte(name))
	return filepath.Join(dir, regionsDir, fmt.Sprintf("%x.csv", sum[:8]))
}

func samplesPath(dir, id string) string { return filepath.Join(dir, samplesDir, id+".jsonl") }
