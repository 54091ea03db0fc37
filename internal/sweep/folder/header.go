package folder

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"go.yaml.in/yaml/v3"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// A header is the part of experiment.yaml that is about the folder. experiment.Parse ignores the origin.
type header struct {
	Name   string `yaml:"name,omitempty"`
	Origin stamp  `yaml:"origin"`
}

// A stamp says what made a folder.
type stamp struct {
	Format int `yaml:"format"`
	Origin `yaml:",inline"`
	Part   Part `yaml:"part,omitempty"`
	// Others holds the origins of merged parts and resumed runs that had another kind of machine, or another release of Go.
	Others []Origin `yaml:"others,omitempty"`
}

// all returns the origin and the others.
func (s stamp) all() []Origin { return append([]Origin{s.Origin}, s.Others...) }

// encodeExperiment returns the content of experiment.yaml.
func encodeExperiment(e *experiment.Experiment, origin stamp) ([]byte, error) {
	origin.Format = experiment.Format
	h := header{Origin: origin} // without the name, which the experiment gives
	out := bytes.NewBuffer(e.YAML())
	encoder := yaml.NewEncoder(out)
	encoder.SetIndent(2)
	if err := errors.Join(encoder.Encode(h), encoder.Close()); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// readExperiment returns the header and the content of experiment.yaml, if this version knows its format.
func readExperiment(dir string) (header, []byte, error) {
	path := filepath.Join(dir, ExperimentFile)
	data, err := readFile(path, maxHeaderBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return header{}, nil, fmt.Errorf("%s is not a result folder: it has no %s", dir, ExperimentFile)
	}
	if err != nil {
		return header{}, nil, err
	}
	// A field of the wrong type leaves the others decoded, so a newer format is named whatever it changed.
	var h header
	switch err := yaml.Unmarshal(data, &h); {
	case h.Origin.Format > experiment.Format:
		return header{}, nil, fmt.Errorf("%s: format %d is newer than this version's %d; use a newer testbed",
			path, h.Origin.Format, experiment.Format)
	case err != nil:
		return header{}, nil, fmt.Errorf("%s: %w", path, err)
	case h.Origin.Format < 1:
		return header{}, nil, fmt.Errorf("%s is not a result folder: its %s has no origin.format", dir, ExperimentFile)
	}
	return h, data, nil
}
