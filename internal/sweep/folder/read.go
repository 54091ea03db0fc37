package folder

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// These bound experiment.yaml, a line of trials.jsonl and a line of samples. Real ones take a few kilobytes,
// at most a few megabytes, and 150 bytes.
const maxHeaderBytes, maxResultBytes, maxSampleBytes = 4 << 20, 64 << 20, 4 << 10

// A Run is the content of a result folder.
type Run struct {
	Name   string
	Origin Origin
	// Results holds the latest line of each trial that has one.
	Results []experiment.Result
	// Samples goes by trial ID. It lacks a trial whose status is not ok, or whose file of samples was deleted.
	Samples map[string][]experiment.Sample

	file []byte // experiment.yaml
}

// Planned returns the number of trials that the run has once it is finished.
func (r *Run) Planned() (int, error) {
	e, err := experiment.Parse(ExperimentFile, r.file)
	if err != nil {
		return 0, err
	}
	return len(e.Trials), nil
}

// idPattern keeps an ID that was read from a file from leading out of the folder.
var idPattern = regexp.MustCompile(`^[a-z0-9-]{1,100}$`)

// Read loads a folder, which a run may still be writing. It changes nothing.
func Read(dir string) (*Run, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, err
	}
	h, file, err := readExperiment(dir)
	if err != nil {
		return nil, err
	}
	trials, err := readTrials(dir)
	if err != nil {
		return nil, err
	}
	run := &Run{Name: h.Name, Origin: h.Origin.Origin, Results: trials.results, Samples: map[string][]experiment.Sample{}, file: file}
	for _, r := range run.Results {
		if !idPattern.MatchString(r.ID) {
			return nil, fmt.Errorf("%s: %.60q is not a trial's id", filepath.Join(dir, TrialsFile), r.ID)
		}
		if r.Status != experiment.StatusOK { // Its file may be that of a later try, whose line is yet to come.
			continue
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

// A journal is what trials.jsonl holds.
type journal struct {
	results []experiment.Result
	// intact counts the bytes before a torn last line, and torn those of that line.
	intact, torn int64
	// unended is true if the last line is whole but for its line feed.
	unended bool
}

func readTrials(dir string) (j journal, err error) {
	path := filepath.Join(dir, TrialsFile)
	file, size, err := openFile(path)
	if err != nil {
		return j, ignore(err, fs.ErrNotExist)
	}
	defer file.Close() //nolint:errcheck // It was only read.
	last, err := lastLine(file, size)
	if err == nil {
		// A killed run leaves the start of a line. A machine that loses power may leave zeros anywhere in it.
		ended := bytes.HasSuffix(last, []byte("\n"))
		if bytes.IndexByte(last, 0) >= 0 || !ended && !json.Valid(last) {
			j.torn = int64(len(last))
		}
		j.intact, j.unended = size-j.torn, size > 0 && !ended && j.torn == 0
		j.results, err = experiment.ReadResults(io.NewSectionReader(file, 0, j.intact))
	}
	if err != nil {
		return journal{}, fmt.Errorf("%s: %w", path, err)
	}
	return j, nil
}

func lastLine(file io.ReaderAt, size int64) ([]byte, error) {
	for length := int64(64 << 10); length <= maxResultBytes; length *= 2 {
		tail := make([]byte, min(length, size))
		if _, err := file.ReadAt(tail, size-int64(len(tail))); err != nil {
			return nil, err
		}
		if start := bytes.LastIndexByte(bytes.TrimSuffix(tail, []byte("\n")), '\n') + 1; start > 0 || length >= size {
			return tail[start:], nil
		}
	}
	return nil, fmt.Errorf("the last line is longer than %d MiB", maxResultBytes>>20)
}

func readSamples(path string) ([]experiment.Sample, error) {
	file, _, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	samples, err := decodeSamples(file)
	if err != nil {
		return nil, fmt.Errorf("%s: line %d: not a sample: %w", path, len(samples)+1, err)
	}
	return samples, nil
}

// decodeSamples also returns those before an error. It wants each to have an op and an outcome, so that they
// take little more memory than their text.
func decodeSamples(r io.Reader) (samples []experiment.Sample, err error) {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(nil, maxSampleBytes)
	for scanner.Scan() {
		var s experiment.Sample
		if err := json.Unmarshal(scanner.Bytes(), &s); err != nil {
			return samples, err
		}
		if s.Op == "" || s.Outcome == "" {
			return samples, errors.New("it lacks an op or an outcome")
		}
		samples = append(samples, s)
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return samples, fmt.Errorf("it is longer than %d bytes", maxSampleBytes)
	}
	return samples, scanner.Err()
}

// openFile refuses a pipe or a device, which might never end.
func openFile(path string) (file *os.File, size int64, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("%s is not a regular file", path)
	}
	file, err = os.Open(path)
	return file, info.Size(), err
}

func readFile(path string, limit int) ([]byte, error) {
	file, size, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // It was only read.
	if size > int64(limit) {
		return nil, fmt.Errorf("%s is %w: it has %d bytes, and should have at most %d", path, errTooLong, size, limit)
	}
	return io.ReadAll(io.LimitReader(file, size))
}

var errTooLong = errors.New("too long")
