package folder

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// These bound experiment.yaml, a line of trials.jsonl and a line of samples. Real ones take a few kilobytes,
// at most a few megabytes, and 150 bytes.
const maxHeaderBytes, maxResultBytes, maxSampleBytes = 4 << 20, 64 << 20, 4 << 10

// A Run is the content of a result folder.
type Run struct {
	Name   string
	Origin Origin
	Part   Part
	// Results holds the latest line of each trial that has one. A trial whose samples are missing or damaged has
	// the status error in it, and the lines of other experiments are left out.
	Results []experiment.Result
	// Cases and Skipped are those of the experiment's file, if that can be read.
	Cases   []string
	Skipped []experiment.Skip
	// Samples goes by trial ID. It lacks a trial whose status is not ok.
	Samples map[string][]experiment.Sample
	// Warnings says in whole sentences what was left out, and what makes the figures doubtful.
	Warnings []string

	planned int
}

// Planned returns the number of trials that the run has once it is finished.
func (r *Run) Planned() (int, error) {
	if r.planned == 0 {
		return 0, errors.New(ExperimentFile + " does not say which trials the run has")
	}
	return r.planned, nil
}

// Read loads a folder, which a run may still be writing. It changes nothing. It returns ErrTooBig if
// the samples and their analysis would not fit in memory.
func Read(dir string) (*Run, error) { return read(dir, true) }

// Check is Read for a caller that needs no Samples. It verifies them, and keeps none.
func Check(dir string) (*Run, error) { return read(dir, false) }

func read(dir string, keepSamples bool) (*Run, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, err
	}
	h, file, err := readExperiment(dir)
	if err != nil {
		return nil, err
	}
	trials, err := readJournal(dir)
	if err != nil {
		return nil, err
	}
	run := &Run{Name: h.Name, Origin: h.Origin.Origin, Part: h.Origin.Part, Samples: map[string][]experiment.Sample{}}
	run.match(trials, file)
	entries, err := trials.entries()
	if err != nil {
		return nil, err
	}
	if err := run.take(dir, entries, keepSamples); err != nil {
		return nil, err
	}
	run.Warnings = slices.Concat(run.Warnings, mixedSources(run.Origin, run.Results), mixedHosts(h.Origin.Others, run.Results))
	for i, warning := range run.Warnings {
		run.Warnings[i] = display.Line(warning)
	}
	return run, nil
}

// match holds the lines against the experiment's file. If none fits, it is the file that is wrong, and all are kept.
func (r *Run) match(trials *journal, file []byte) {
	e, err := experiment.Parse(ExperimentFile, file)
	if err != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The trials could not be checked against %s, which was edited, needs plugins that this program lacks, or is refused by this version: %v.", ExperimentFile, err))
		return
	}
	r.Cases, r.Skipped = e.Cases(), e.Skipped
	foreign, own := trials.markForeign(e)
	if len(foreign) > 0 && own == 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s describes none of the trials in %s, so it was edited or is another experiment's: %s. "+
			"The report shows each trial under the parameters that it ran with. Restore the file before you publish or resume this folder.",
			ExperimentFile, TrialsFile, foreign[0]))
		for i := range trials.lines {
			trials.lines[i].foreign = ""
		}
		return
	}
	if r.planned = len(e.Trials); len(foreign) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The report leaves out %s of %s that %s does not describe: %s. %s",
			display.Plural(len(foreign), "line"), TrialsFile, ExperimentFile, some(foreign, "; "), foreignFix))
	}
}

const foreignFix = "Restore " + ExperimentFile + " if it was edited, or move those lines to their own experiment's folder."

// take adds the results and their samples.
func (r *Run) take(dir string, entries []entry, keepSamples bool) error {
	var damaged []string
	var room sampleBudget
	for i := range entries {
		// The file of a trial that is not ok may be that of a later try, whose line is yet to come.
		if e := &entries[i]; e.Status == experiment.StatusOK {
			var samples []experiment.Sample
			if err := readSamples(dir, e, func(s experiment.Sample) {
				if keepSamples && room.admit() {
					samples = append(samples, s)
				}
			}); err != nil {
				e.withdraw(err)
				damaged = append(damaged, e.Error)
			} else if keepSamples {
				r.Samples[e.ID] = slices.Clone(samples) // without the spare capacity
			}
		}
		r.Results = append(r.Results, entries[i].Result)
	}
	if len(damaged) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The report leaves out %s whose samples are unusable (%s). Restore the samples, or resume the run to measure them again.",
			display.Plural(len(damaged), "trial"), some(damaged, "; ")))
	}
	return room.check(dir)
}

// openFile refuses a pipe or a device, which might never end.
func openFile(path string) (file *os.File, size int64, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, &fs.PathError{Op: "open", Path: path, Err: errors.New("it is not a regular file")}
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
