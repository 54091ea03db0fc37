package report

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/stealthdust/testbed/internal/report/comparison"
	"github.com/stealthdust/testbed/internal/report/page"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

// Compare sets the results in two folders or more side by side.
func Compare(dirs ...string) (*Report, error) {
	if len(dirs) < 2 || len(dirs) > comparison.MaxRuns {
		return nil, fmt.Errorf("a comparison takes 2 to %d folders, not %d", comparison.MaxRuns, len(dirs))
	}
	var runs []comparison.Run
	for _, dir := range dirs {
		run, s, err := load(dir)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(runs, func(r comparison.Run) bool { return sameFolder(r.Dir, dir) }); i >= 0 {
			return nil, plainError{fmt.Errorf("%s and %s are the same folder", dirs[i], dir)}
		}
		whole, err := filepath.Abs(dir)
		if err != nil {
			return nil, err
		}
		runs = append(runs, comparison.Run{Dir: whole, Origin: run.Origin, Sweep: s, Regions: regionHashes(dir, s)})
	}
	c, err := comparison.New(runs)
	if err != nil {
		return nil, err
	}
	return &Report{page.Page{Name: c.Title, Origin: c.Shared, Sweep: c.Sweep, Runs: c}}, nil
}

func regionHashes(dir string, s *pooled.Sweep) map[string]string {
	hashes := map[string]string{}
	for _, name := range s.Values(pooled.RegionsKey) {
		if hash := folder.TableHash(dir, name.Text); hash != "" {
			hashes[name.Label()] = hash
		}
	}
	return hashes
}

func sameFolder(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// comparisonMark is an empty file that makes a folder a comparison's.
const comparisonMark = ".stealthdust-comparison"

// claim marks dir as a comparison's, unless it holds something else.
func claim(dir string) error {
	entries, err := os.ReadDir(dir)
	has := func(name string) bool {
		return slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == name })
	}
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w: %w", folder.ErrRefused, err)
	case has(folder.TrialsFile):
		return fmt.Errorf("%w: %s holds a run, whose own report would be lost", folder.ErrRefused, dir)
	case has(comparisonMark):
		return nil
	case len(entries) > 0:
		return fmt.Errorf("%w: %s is not empty, and holds no earlier comparison", folder.ErrRefused, dir)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, comparisonMark), nil, 0o666)
}
