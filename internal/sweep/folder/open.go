package folder

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// ErrRefused marks a folder that Open will not write to, and has left as it was.
var ErrRefused = errors.New("cannot use this folder for results")

// Open makes dir the result folder of e. Tables holds the content of each table, by its value of
// network.regions, sim.costs or srs. If dir holds part of the same experiment, with the same trials and the same tables,
// the Writer resumes from there. Any other dir that is not empty, or that a Writer has open, is refused with ErrRefused.
func Open(dir string, e *experiment.Experiment, tables map[string][]byte) (*Writer, error) {
	return OpenPart(dir, e, tables, Part{})
}

// OpenPart is Open for a part of e. The folder resumes only as that part, and with the same code.
func OpenPart(dir string, e *experiment.Experiment, tables map[string][]byte, part Part) (*Writer, error) {
	return open(realDisk{}, dir, e, tables, part)
}

func open(d disk, dir string, e *experiment.Experiment, tables map[string][]byte, part Part) (*Writer, error) {
	for _, t := range tablesOf(dir, e) {
		if tables[t.name] == nil {
			return nil, fmt.Errorf("the %s %q was not given", t.what, t.name)
		}
	}
	if !exists(filepath.Join(dir, lockFile)) { // A folder that is refused does not even get a lock.
		if _, err := inspect(dir, e, tables, part); err != nil {
			return nil, err
		}
	}
	w, made := &Writer{dir: dir, disk: d, places: map[string]int{}, done: map[string]bool{}}, missing(dir)
	for i, t := range e.Trials {
		w.places[t.ID], w.done[t.ID] = i, false
	}
	err := makeDirs(d, dir)
	if err == nil {
		w.lock, err = acquire(dir)
	}
	if err != nil {
		return nil, Explain(dir, err)
	}
	found, err := inspect(dir, e, tables, part)
	if err == nil && found != nil {
		err = found.checkSamples(dir)
	}
	if err == nil && found == nil {
		w.made, found = slices.Concat(filesOf(dir, e), made), &content{origin: stamp{Origin: Here()}, trials: &journal{}}
		err = w.create(e, tables, part)
	}
	if err == nil {
		err = w.repair(found)
	}
	if err == nil {
		w.header, err = found.headerHere(e)
	}
	if err != nil {
		return nil, errors.Join(Explain(dir, err), w.Discard())
	}
	w.warn(found)
	return w, nil
}

// The content of a folder is what a run resumes from.
type content struct {
	origin  stamp
	trials  *journal
	entries []entry
	// withdrawn holds the entries whose samples are missing or damaged.
	withdrawn []*entry
}

// headerHere returns what experiment.yaml must become once this kind of machine has measured a trial, or nil if it may stay. The
// file of other code stays, since it may have another format, and every report warns of such a mixture anyway.
func (c *content) headerHere(e *experiment.Experiment) ([]byte, error) {
	s, here := c.origin, Here()
	switch measured := slices.ContainsFunc(c.entries, func(e entry) bool { return e.Status == experiment.StatusOK }); {
	case s.Build.Source != here.Build.Source || slices.ContainsFunc(s.all(), here.like):
		return nil, nil
	case measured:
		s.Others = append(s.Others, here)
	default:
		s.Origin, s.Others = here, nil
	}
	return encodeExperiment(e, s)
}

// inspect returns nil for a folder that is yet to be made, and an error unless dir is that or the folder of e.
func inspect(dir string, e *experiment.Experiment, tables map[string][]byte, part Part) (*content, error) {
	files, err := os.ReadDir(dir)
	if err = ignore(err, fs.ErrNotExist); err == nil && uninitialised(files) {
		return nil, nil
	}
	found := &content{}
	if err == nil {
		found.origin, err = holds(dir, e, tables, part)
	}
	if err == nil {
		err = checkLinks(dir, files)
	}
	if err == nil {
		found.trials, err = readJournal(dir)
	}
	if err == nil {
		err = checkTrials(found.trials, e)
	}
	if err == nil {
		found.entries, err = found.trials.entries()
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return found, nil
}

// checkSamples refuses a file that may be whole and only cannot be read, since its trial would run again for nothing.
func (c *content) checkSamples(dir string) error {
	for i := range c.entries {
		e := &c.entries[i]
		if e.Status != experiment.StatusOK {
			continue
		}
		err := readSamples(dir, e, func(experiment.Sample) {})
		if _, unreadable := errors.AsType[*fs.PathError](err); unreadable {
			return fmt.Errorf("%w: %w; make it readable, or delete it to have its trial run again", ErrRefused, err)
		}
		if err != nil {
			e.withdraw(err)
			c.withdrawn = append(c.withdrawn, e)
		}
	}
	return nil
}

// uninitialised is true of an empty folder, and of one whose run was killed before it had written experiment.yaml.
func uninitialised(files []fs.DirEntry) bool {
	early, locked := []string{lockFile, claimFile, regionsDir, costsDir, srsDir, ExperimentFile + partial}, false
	for _, file := range files {
		if !slices.Contains(early, file.Name()) || file.Type() == fs.ModeSymlink {
			return false
		}
		locked = locked || file.Name() == lockFile
	}
	return locked || len(files) == 0
}

// checkLinks refuses a trials.jsonl that is a symbolic link, since a repair would cut the file behind it.
func checkLinks(dir string, files []fs.DirEntry) error {
	if slices.ContainsFunc(files, func(file fs.DirEntry) bool { return file.Name() == TrialsFile && file.Type() == fs.ModeSymlink }) {
		return fmt.Errorf("%s is a link; put the file itself there", filepath.Join(dir, TrialsFile))
	}
	return nil
}

// filesOf returns all that a new folder holds, in an order of removal that leaves it fit for Open at each step.
func filesOf(dir string, e *experiment.Experiment) []string {
	files := []string{filepath.Join(dir, TrialsFile), filepath.Join(dir, samplesDir), filepath.Join(dir, ExperimentFile)}
	var folders []string
	for _, t := range tablesOf(dir, e) {
		files, folders = append(files, t.path), append(folders, filepath.Dir(t.path))
	}
	slices.Sort(folders)
	return slices.Concat(files, slices.Compact(folders), []string{filepath.Join(dir, lockFile)})
}

// create writes experiment.yaml last, so that a folder that has it is whole.
func (w *Writer) create(e *experiment.Experiment, tables map[string][]byte, part Part) error {
	header, err := encodeExperiment(e, stamp{Origin: Here(), Part: part})
	if err != nil {
		return err
	}
	if err := w.disk.syncDir(w.dir); err != nil { // The lock marks the other files as a run's.
		return err
	}
	for _, t := range tablesOf(w.dir, e) {
		if err := replace(w.disk, t.path, tables[t.name]); err != nil {
			return err
		}
	}
	return replace(w.disk, filepath.Join(w.dir, ExperimentFile), header)
}

func (w *Writer) warn(found *content) {
	if w.lock.identity == "" {
		w.Notes = append(w.Notes, "Warning: this file system has no locks, so nothing keeps a second run out of the folder.")
	}
	results := make([]experiment.Result, len(found.entries))
	for i := range results {
		results[i] = found.entries[i].Result
	}
	here, sources := Here(), Sources(results)
	changed := slices.ContainsFunc(sources, func(s Source) bool { return s.Hash != here.Build.Source })
	switch finished := !slices.Contains(slices.Collect(maps.Values(w.done)), false); {
	case changed && finished:
		w.Notes = append(w.Notes, fmt.Sprintf("Warning: THE CODE HAS CHANGED SINCE THESE TRIALS RAN. This orchestrator is %s, and %s.\n"+
			"The figures below are the old ones. To measure this code, name a new folder with --out.", sourceName(here.Build.Source), describe(sources)))
	case finished || len(sources) == 0:
	case changed:
		w.Notes = append(w.Notes, fmt.Sprintf("Warning: OTHER CODE BEGAN THIS FOLDER. This orchestrator is %s, and %s.\n"+
			"The new trials will be pooled with those, and every report will say so. To keep them apart, press Ctrl-C and name a new folder with --out.",
			sourceName(here.Build.Source), describe(sources)))
	case !slices.ContainsFunc(found.origin.all(), here.like):
		w.Notes = append(w.Notes, "Warning: another build or kind of machine began this folder. Its trials will be pooled with the new ones, and if any trial is live, every report will say so.")
	}
}
