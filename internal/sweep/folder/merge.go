package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/sweep/shard"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A Merger joins folders of one experiment and one build. It goes by their trials, so it takes the parts of any division, and
// the folder of an earlier merge as well. It only reads them.
type Merger struct {
	// Gaps says in whole sentences why trials are missing, and how to get them. It is empty if each trial has a result.
	Gaps []string
	// Notes says what the user should know of a merge that can go ahead.
	Notes []string

	inputs []*input
	// chosen holds the result of each trial that has one, by its id.
	chosen map[string]choice
}

// A choice is a trial's result, and the folder that has it.
type choice struct {
	*entry
	from *input
}

// NewMerger reads and checks the folders. An error says why they cannot be joined.
func NewMerger(dirs []string) (*Merger, error) {
	m, twice := &Merger{chosen: map[string]choice{}}, map[string]bool{}
	for _, dir := range dirs {
		in, err := readInput(dir)
		if err != nil {
			return nil, err
		}
		m.inputs = append(m.inputs, in)
		if err := in.matches(m.inputs[0]); err != nil {
			return nil, err
		}
		for _, e := range in.usable {
			_, again := m.chosen[e.ID]
			if err := m.choose(choice{e, in}); err != nil {
				return nil, err
			} else if again {
				twice[e.ID] = true
			}
		}
	}
	if len(twice) > 0 {
		m.Notes = append(m.Notes, fmt.Sprintf("More than one folder has a result for %s. Each counts once.", display.Plural(len(twice), "trial")))
	}
	m.findGaps()
	return m, nil
}

// choose prefers a result with figures to one without. Of two with different figures, either choice would be arbitrary.
func (m *Merger) choose(c choice) error {
	switch old, known := m.chosen[c.ID]; {
	case !known || old.Status != experiment.StatusOK && c.Status == experiment.StatusOK:
		m.chosen[c.ID] = c
	case c.Status == experiment.StatusOK && !sameFigures(old.entry, c.entry):
		return fmt.Errorf("%s and %s both ran trial %s, with different figures; name only the one that should count", old.from.dir, c.from.dir, c.ID)
	}
	return nil
}

func sameFigures(a, b *entry) bool {
	return a.line.SamplesHash == b.line.SamplesHash && reflect.DeepEqual(figuresOf(a.Result), figuresOf(b.Result))
}

// figuresOf leaves out the earlier tries, and what a simulated trial records of the real machine. The rest of its host holds the
// figures of its virtual CPUs.
func figuresOf(r experiment.Result) experiment.Result {
	if r.Spoilt = nil; r.Params.Runtime == experiment.Sim {
		h := &r.Host
		h.Machines, h.Cores, h.MemoryBytes, h.Processes = 0, 0, 0, 0
		h.PeakMemoryBytes, h.WallSeconds, h.OverheadSeconds, h.Jobs = 0, 0, 0, 0
	}
	return r
}

func (m *Merger) findGaps() {
	trials := m.inputs[0].experiment.Trials
	missing := len(trials) - len(m.chosen)
	if missing == 0 {
		return
	}
	m.Gaps = []string{fmt.Sprintf("The folders have no result for %d of %s.", missing, display.Plural(len(trials), "trial"))}
	var given []shard.Shard
	for _, in := range m.inputs {
		given = append(given, in.Part.Shard)
		var damaged []string
		for _, e := range in.damaged {
			if m.chosen[e.ID].entry == nil {
				damaged = append(damaged, display.Line(e.Error))
			}
		}
		if damaged != nil {
			m.Gaps = append(m.Gaps, fmt.Sprintf("%s has unusable samples (%s). Copy it again, or resume its run to measure them again.", in.dir, some(damaged, "; ")))
		}
		if finished := len(in.usable) + len(in.damaged); finished < in.Part.Trials {
			m.Gaps = append(m.Gaps, fmt.Sprintf("%s has %d of the %d trials of part %v. Wait for its run, or resume it.", in.dir, finished, in.Part.Trials, in.Part.Shard))
		}
	}
	if parts := MissingParts(given); parts != "" {
		m.Gaps = append(m.Gaps, fmt.Sprintf("These parts were not given: %s. Name their folders too, or run them with --shard.", parts))
	}
}

// Write makes out the folder of the whole experiment, and returns its Writer. trials.jsonl comes last and whole, so a merge that
// was cut short can be made again. A folder that has results is refused with ErrRefused.
func (m *Merger) Write(out string) (*Writer, error) {
	first := m.inputs[0]
	if trials, err := os.Stat(filepath.Join(out, TrialsFile)); err == nil && trials.Size() > 0 {
		return nil, fmt.Errorf("%w: %s holds results already; name a new folder with --out", ErrRefused, out)
	}
	w, err := Open(out, first.experiment, first.tables)
	if err != nil {
		return nil, err
	}
	if err := m.fill(w); err != nil {
		return nil, errors.Join(err, w.Close())
	}
	return w, nil
}

func (m *Merger) fill(w *Writer) error {
	first, trials := m.inputs[0], &journal{path: filepath.Join(w.dir, TrialsFile)}
	header, err := encodeExperiment(first.experiment, m.stamp())
	if err == nil {
		err = w.store(filepath.Join(w.dir, ExperimentFile), header)
	}
	if err != nil {
		return err
	}
	for _, t := range first.experiment.Trials {
		if c, known := m.chosen[t.ID]; known {
			if err := c.copySamples(w); err != nil {
				return err
			}
			trials.lines = append(trials.lines, c.from.tries[t.ID]...)
			w.done[t.ID] = c.Status == experiment.StatusOK
		}
	}
	for _, in := range m.inputs {
		if err := in.copyWithdrawn(w); err != nil {
			return err
		}
	}
	return w.rewrite(trials)
}

// stamp returns the first folder's origin, with the other kinds of machine that ran a trial which counts.
func (m *Merger) stamp() stamp {
	var origins []Origin
	counts := map[*input]bool{m.inputs[0]: len(m.chosen) == 0}
	for _, c := range m.chosen {
		counts[c.from] = true
	}
	for _, in := range m.inputs {
		for _, origin := range in.all() {
			if counts[in] && !slices.ContainsFunc(origins, origin.like) {
				origins = append(origins, origin)
			}
		}
	}
	return stamp{Origin: origins[0], Others: origins[1:]}
}

// copySamples gives a trial without figures an empty file, as a run does. Its part may already hold the samples of a later try.
func (c choice) copySamples(w *Writer) (err error) {
	var samples []byte
	if c.Status == experiment.StatusOK {
		samples, err = readFile(samplesPath(c.from.dir, c.ID), math.MaxInt)
	}
	if err = ignore(err, fs.ErrNotExist); err != nil {
		return err
	}
	return w.store(samplesPath(w.dir, c.ID), samples)
}

func (in *input) copyWithdrawn(w *Writer) error {
	files, err := os.ReadDir(filepath.Join(in.dir, withdrawnDir))
	for _, file := range files {
		name := filepath.Join(withdrawnDir, file.Name())
		if !file.Type().IsRegular() {
			continue
		}
		data, err := readFile(filepath.Join(in.dir, name), math.MaxInt)
		if err == nil {
			err = w.store(filepath.Join(w.dir, name), data)
		}
		if err != nil {
			return err
		}
	}
	return ignore(err, fs.ErrNotExist)
}
