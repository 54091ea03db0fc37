package analysis

import (
	"bytes"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"

	"github.com/stealthdust/testbed/analysis/internal/figure"
	"github.com/stealthdust/testbed/analysis/internal/page"
	"github.com/stealthdust/testbed/analysis/internal/sweep"
	"github.com/stealthdust/testbed/analysis/internal/table"
)

// Save writes summary.csv, report.html and plots/ into dir, which it creates if need be, and exponents.csv if n
// was swept. A plot is three files: SVG, PDF, and its data as CSV. Each file is replaced whole or not at all. Plots
// and exponents of an earlier Save that no longer apply are removed, and all other files are left alone.
func (r *Report) Save(dir string) error {
	if r.contrast != nil {
		if err := claim(dir); err != nil {
			return err
		}
	}
	figures := figure.Choose(r.sweep)
	var summary, report bytes.Buffer
	if err := table.WriteCSV(&summary, r.sweep); err != nil {
		return err
	}
	if err := page.Write(&report, r.name, r.origin, r.sweep, r.contrast, figures); err != nil {
		return err
	}
	if err := savePlots(filepath.Join(dir, "plots"), figures.All()); err != nil {
		return err
	}
	if err := replace(filepath.Join(dir, "summary.csv"), summary.Bytes()); err != nil {
		return err
	}
	if err := saveExponents(filepath.Join(dir, "exponents.csv"), r.sweep.Growths()); err != nil {
		return err
	}
	return replace(filepath.Join(dir, "report.html"), report.Bytes())
}

// saveExponents removes those of an earlier Save if there are none. It knows them by their first columns.
func saveExponents(path string, growths []sweep.Growth) error {
	if growths == nil {
		if old, err := os.ReadFile(path); err == nil && bytes.HasPrefix(old, []byte("protocol,operation,setting,sizes,")) {
			return os.Remove(path)
		}
		return nil
	}
	var exponents bytes.Buffer
	if err := table.WriteExponents(&exponents, growths); err != nil {
		return err
	}
	return replace(path, exponents.Bytes())
}

// replace writes a file beside path and renames it. os.CreateTemp would make it private, whatever the umask.
func replace(path string, content []byte) error {
	temporary := path + "." + rand.Text() + ".tmp"
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(temporary))
	}
	return nil
}
