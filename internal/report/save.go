package report

import (
	"bytes"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"

	"github.com/stealthdust/testbed/internal/report/figure"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/table"
)

// Save writes all files of the report into dir.
func (r *Report) Save(dir string) error {
	if r.page.Runs != nil {
		if err := claim(dir); err != nil {
			return err
		}
	}
	figures := figure.Choose(r.page.Sweep)
	var summary, report bytes.Buffer
	if err := table.WriteCSV(&summary, r.page.Sweep); err != nil {
		return err
	}
	if err := r.page.Write(&report, figures); err != nil {
		return err
	}
	if err := savePlots(filepath.Join(dir, "plots"), figures.All()); err != nil {
		return err
	}
	if err := replace(filepath.Join(dir, "summary.csv"), summary.Bytes()); err != nil {
		return err
	}
	if err := saveExponents(filepath.Join(dir, "exponents.csv"), r.page.Sweep.Growths()); err != nil {
		return err
	}
	return replace(filepath.Join(dir, "report.html"), report.Bytes())
}

// saveExponents removes those of an earlier Save if there are none. It knows them by their first columns.
func saveExponents(path string, growths []pooled.Growth) error {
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
