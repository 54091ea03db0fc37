package folder

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Run is the content of a result folder.
type Run struct {
	Name   string
	Origin Origin
	// Results holds the latest line of each trial that has one.
	Results []experiment.Result
	// Samples goes by trial ID. It lacks a trial whose file of samples was deleted.
	Samples map[string][]experiment.Sample
}

// idPattern keeps an ID that was read from a file from leading out of the folder.
var idPattern = regexp.MustCompile(`^[a-z0-9-]+$`)

// Read loads a folder, which a run may still be writing. It changes nothing.
func Read(dir string) (*Run, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, err
	}
	h, _, err := readExperiment(dir)
	if err != nil {
		return nil, err
	}
	results, _, err := readTrials(dir)
	if err != nil {
		return nil, err
	}
	run := &Run{Name: h.Name, Origin: h.Origin.Origin, Results: results, Samples: map[string][]experiment.Sample{}}
	for _, r := range results {
		if !idPattern.MatchString(r.ID) {
			return nil, fmt.Errorf("%s: %.60q is not a trial's id", filepath.Join(dir, trialsFile), r.ID)
		}
		samples, err := readSamples(samplesPath(dir, r.ID))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		run.Samples[r.ID] = samples
	}
	return run, nil
}

// readTrials returns the results in trials.jsonl, and the file's content without a torn last line.
func readTrials(dir string) (results []experiment.Result, intact []byte, err error) {
	path := filepath.Join(dir, trialsFile)
	intact, err = os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, nil, err
	}
	if last := bytes.LastIndexByte(intact, '\n') + 1; !json.Valid(intact[last:]) {
		intact = intact[:last]
	}
	results, err = experiment.ReadResults(bytes.NewReader(intact))
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return results, intact, nil
}

func readSamples(path string) ([]experiment.Sample, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var samples []experiment.Sample
	for line := range bytes.Lines(data) {
		var s experiment.Sample
		if err := json.Unmarshal(line, &s); err != nil {
			return nil, fmt.Errorf("%s: line %d: not a sample: %w", path, len(samples)+1, err)
		}
		samples = append(samples, s)
	}
	return samples, nil
}
