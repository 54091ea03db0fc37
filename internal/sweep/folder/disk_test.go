package folder

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// A weakDisk is a real one that fails from one change on. A write then stores half of its data.
type weakDisk struct {
	realDisk
	// left counts the changes before that one. Afterwards a full disk still lets files go, and a dead one does nothing.
	left int
	dead bool
	// failed names the first change that failed.
	failed string
}

func (d *weakDisk) change(what, path string, frees bool, do func() error) error {
	if d.left--; d.left >= 0 || frees && !d.dead {
		return do()
	}
	if d.failed == "" {
		d.failed = what + " " + filepath.Base(path)
	}
	return &fs.PathError{Op: what, Path: path, Err: syscall.ENOSPC}
}

func (d *weakDisk) mkdir(path string) error {
	return d.change("mkdir", path, false, func() error { return d.realDisk.mkdir(path) })
}

func (d *weakDisk) rename(from, to string) error {
	return d.change("rename", to, false, func() error { return d.realDisk.rename(from, to) })
}

func (d *weakDisk) remove(path string) error {
	return d.change("remove", path, true, func() error { return d.realDisk.remove(path) })
}

func (d *weakDisk) syncDir(path string) error {
	return d.change("sync", path, false, func() error { return nil })
}

// write syncs nothing, since hundreds of syncs are slow.
func (d *weakDisk) write(path string, offset int64, data []byte) error {
	before, _ := os.ReadFile(path) // It may be new.
	put := func(data []byte) error { return os.WriteFile(path, slices.Concat(before[:offset], data), 0o600) }
	if d.left == 0 {
		if err := put(data[:len(data)/2]); err != nil {
			return err
		}
	}
	return d.change("write", path, len(data) == 0 && d.left < 0, func() error { return put(data) })
}

// fill takes a folder through every kind of change, and returns the results that were acknowledged.
func fill(d disk, dir string, e *experiment.Experiment) (stored []experiment.Result, err error) {
	w, err := open(d, dir, e, tables, Part{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	if err := w.Claim(Claim{Cluster: "c"}); err != nil {
		return nil, err
	}
	for _, trial := range e.Trials[:2] {
		r := result(trial, experiment.StatusOK)
		if w.Done(r.ID) {
			continue
		}
		if err := w.SaveProbe(r.ID, 0, r, samples); err != nil {
			return stored, err
		}
		if err := w.Append(result(trial, experiment.StatusError), nil); err != nil {
			return stored, err
		}
		if err := w.Append(r, samples); err != nil {
			return stored, err
		}
		stored = append(stored, r)
	}
	return stored, w.Unclaim()
}

// names returns those of everything under dir.
func names(t *testing.T, dir string) (all []string) {
	t.Helper()
	for _, path := range slices.Sorted(maps.Keys(snapshot(t, dir))) {
		all = append(all, strings.TrimPrefix(path, dir))
	}
	return all
}

func TestAFullDiskOrADeathAtAnyChangeLosesNothing(t *testing.T) {
	const plenty = 1000
	e, whole, counter := parse(t), filepath.Join(t.TempDir(), "new", "run"), &weakDisk{left: plenty}
	want, err := fill(counter, whole, e)
	check(t, "filling", err)
	failures := map[string]bool{}
	for change := range plenty - counter.left {
		for _, dead := range []bool{false, true} {
			dir, d := filepath.Join(t.TempDir(), "new", "run"), &weakDisk{left: change, dead: dead}
			stored, err := fill(d, dir, e)
			if failures[d.failed] = true; !dead && d.failed != "" && (err == nil || !strings.Contains(err.Error(), dir+" is full")) {
				t.Fatalf("a full disk at %q gives %v", d.failed, err)
			}
			if exists(filepath.Join(dir, ExperimentFile)) || len(stored) > 0 {
				run, err := Read(dir)
				check(t, "reading after a failure at "+d.failed, err)
				for _, r := range stored {
					if !slices.Equal(run.Samples[r.ID], samples) {
						t.Fatalf("a failure at %q lost trial %s", d.failed, r.ID)
					}
				}
			}
			_, err = fill(&weakDisk{left: plenty}, dir, e)
			check(t, "going on after a failure at "+d.failed, err)
			if run := wantResults(t, dir, want...); !maps.EqualFunc(run.Samples, wantResults(t, whole, want...).Samples, slices.Equal) {
				t.Errorf("after a failure at %q the samples are %v", d.failed, run.Samples)
			}
			if got, want := names(t, dir), names(t, whole); !slices.Equal(got, want) {
				t.Errorf("after a failure at %q the folder holds %q, want %q", d.failed, got, want)
			}
		}
	}
	for _, failure := range []string{"mkdir run", "write experiment.yaml.tmp", "mkdir samples", "write trials.jsonl", "sync samples"} {
		if !failures[failure] {
			t.Errorf("%q never failed", failure)
		}
	}
}

// A volatileDisk knows which names a loss of power would take.
type volatileDisk struct {
	realDisk
	t        *testing.T
	unsynced map[string]bool
	lines    int
}

func (d *volatileDisk) mkdir(path string) error {
	d.unsynced[path] = true
	return d.realDisk.mkdir(path)
}

func (d *volatileDisk) rename(from, to string) error {
	delete(d.unsynced, from)
	if filepath.Base(to) == ExperimentFile {
		d.wantSynced("the folder is called whole")
	}
	d.unsynced[to] = true
	return d.realDisk.rename(from, to)
}

func (d *volatileDisk) write(path string, offset int64, data []byte) error {
	if !exists(path) {
		d.unsynced[path] = true
	}
	if filepath.Base(path) == TrialsFile && len(data) > 0 {
		d.lines++
		d.wantSynced("a line is written")
	}
	return d.realDisk.write(path, offset, data)
}

func (d *volatileDisk) syncDir(dir string) error {
	maps.DeleteFunc(d.unsynced, func(path string, _ bool) bool { return filepath.Dir(path) == dir })
	return d.realDisk.syncDir(dir)
}

func (d *volatileDisk) wantSynced(when string) {
	if len(d.unsynced) > 0 {
		d.t.Errorf("%s before %v are on disk", when, slices.Sorted(maps.Keys(d.unsynced)))
	}
}

func TestEveryNameIsOnDiskBeforeTheLineThatNeedsIt(t *testing.T) {
	d := &volatileDisk{t: t, unsynced: map[string]bool{}}
	_, err := fill(d, filepath.Join(t.TempDir(), "new", "run"), parse(t))
	if check(t, "filling", err); d.lines != 4 {
		t.Errorf("%d lines were written, want 4", d.lines)
	}
}
