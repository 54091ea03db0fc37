package folder

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// repair takes up a folder as a run that was cut short may have left it.
func (w *Writer) repair(found *content) error {
	trials := found.trials
	for i := range found.entries {
		w.done[found.entries[i].ID] = found.entries[i].Status == experiment.StatusOK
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
	if err := w.withdraw(trials, found.withdrawn); err != nil {
		return err
	}
	if err := w.sort(trials); err != nil {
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
	w.removeTemporaryFiles()
	return w.dropProbes(func(id string, _ int) bool { return w.done[id] })
}

// withdraw replaces the lines of trials whose samples are unusable with errors, which a later line may follow. Each
// line and what is left of its samples is set aside first, and trials.jsonl is replaced whole, so a crash loses nothing.
func (w *Writer) withdraw(trials *journal, entries []*entry) error {
	if len(entries) == 0 {
		return nil
	}
	var causes []string
	for _, e := range entries {
		kept := filepath.Join(w.dir, withdrawnDir, fmt.Sprintf("%s.%v", e.ID, digest.Of("line", e.line.text)))
		err := replace(w.disk, kept+".result.json", append(e.line.text, '\n'))
		if err == nil {
			err = ignore(w.disk.rename(samplesPath(w.dir, e.ID), kept+".samples.jsonl"), fs.ErrNotExist)
		}
		if err != nil {
			return err
		}
		text, err := jsonLines(e.Result)
		if err != nil {
			return err
		}
		e.line.text, causes = bytes.TrimSpace(text), append(causes, display.Line(e.Error))
	}
	if err := w.rewrite(trials); err != nil {
		return err
	}
	w.Notes = append(w.Notes, fmt.Sprintf("Warning: %s will run again for want of usable samples (%s). The old results are kept in %s.",
		display.Plural(len(entries), "trial"), some(causes, "; "), filepath.Join(w.dir, withdrawnDir)))
	return nil
}

// temporaryFiles matches the files that were being written when a run was killed: this package's, and then the report's.
var temporaryFiles = regexp.MustCompile(`^(` + regexp.QuoteMeta(claimFile) + `|trials\.jsonl|samples/[a-z0-9-]+\.jsonl|` +
	`(summary\.csv|report\.html|plots/.+\.(svg|pdf|csv))\.[A-Z2-7]{26})\.tmp$`)

func (w *Writer) removeTemporaryFiles() {
	for _, dir := range []string{".", samplesDir, "plots"} {
		files, _ := os.ReadDir(filepath.Join(w.dir, dir)) // Those that stay do no harm.
		for _, file := range files {
			if name := filepath.Join(dir, file.Name()); temporaryFiles.MatchString(name) {
				_ = w.disk.remove(filepath.Join(w.dir, name))
			}
		}
	}
}
