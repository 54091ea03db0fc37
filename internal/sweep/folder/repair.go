package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"github.com/stealthdust/testbed/pkg/experiment"
)

// repair takes up a folder as a run that was cut short may have left it.
func (w *Writer) repair(trials journal) error {
	for _, r := range trials.results {
		w.done[r.ID] = r.Status == experiment.StatusOK
	}
	var ending []byte
	if trials.unended {
		ending = []byte("\n")
	}
	// This also puts on disk what the last run wrote and had no time to sync.
	w.size = trials.intact
	if err := w.extend(ending); err != nil {
		return err
	}
	for _, dir := range []string{w.dir, filepath.Dir(filepath.Clean(w.dir))} {
		if err := w.disk.syncDir(dir); err != nil {
			return err
		}
	}
	if trials.torn > 0 {
		w.Notes = append(w.Notes, fmt.Sprintf("Removed a torn last line of %d bytes from %s. Its trial runs again.", trials.torn, TrialsFile))
	}
	w.removeScraps()
	return w.dropProbes(func(id string, _ int) bool { return w.done[id] })
}

// scraps matches the files that were being written when a run was killed: this package's, and then the report's.
var scraps = regexp.MustCompile(`^(` + regexp.QuoteMeta(claimFile) + `|samples/[a-z0-9-]+\.jsonl|` +
	`(summary\.csv|report\.html|plots/.+\.(svg|pdf|csv))\.[A-Z2-7]{26})\.tmp$`)

func (w *Writer) removeScraps() {
	for _, dir := range []string{".", samplesDir, "plots"} {
		files, _ := os.ReadDir(filepath.Join(w.dir, dir)) // Scraps that stay do no harm.
		for _, file := range files {
			if name := filepath.Join(dir, file.Name()); scraps.MatchString(name) {
				_ = w.disk.remove(filepath.Join(w.dir, name))
			}
		}
	}
}
