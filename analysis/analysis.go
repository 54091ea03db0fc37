// Package analysis turns a folder of results into a comparison for the terminal, summary.csv, plots and
// report.html.
//
// The repeats of one combination of parameters form a point. Its percentiles come from the repeats' raw
// samples taken together. A trial that is invalid or ended in an error is listed, and enters no figure.
// Where there is no data, a table has a dash, a plot a gap and the CSV an empty cell. The same results
// always give the same files.
//
// It knows the built-in protocols, and any that the program has registered. The results of another protocol lack only its
// label and its predictions.
package analysis

import (
	"io"

	"github.com/stealthdust/testbed/internal/report"
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/builtin"
)

// A Report is the analysis of one run, or a comparison of several.
type Report struct{ report *report.Report }

// Load analyses the results in dir, which may be those of an unfinished run. It is an error if no trial
// is usable. One whose raw samples are missing or do not match its result is left out, and Warnings says so.
func Load(dir string) (*Report, error) {
	return open(func() (*report.Report, error) { return report.Load(dir) })
}

// Compare analyses the results in two folders or more, each as Load does, and sets them side by side. The
// report's plots overlay the runs, and it says what differs between them. No figure pools two runs.
//
// Its Save refuses a folder that is not empty, unless a comparison was saved there before.
func Compare(dirs ...string) (*Report, error) {
	return open(func() (*report.Report, error) { return report.Compare(dirs...) })
}

func open(load func() (*report.Report, error)) (*Report, error) {
	_ = registry.Add(builtin.All()...) // A program that has given their names to others keeps those.
	r, err := load()
	if err != nil {
		return nil, err
	}
	return &Report{r}, nil
}

// Warnings says in whole sentences which results were left out of the folders, whether different code ran their
// trials, and which of their plugins this program lacks. report.html shows them, and WriteTable does not.
func (r *Report) Warnings() []string { return r.report.Warnings() }

// WriteTable writes the comparison of the protocols, and of the runs, as plain text for a terminal.
func (r *Report) WriteTable(w io.Writer) error { return r.report.WriteTable(w) }

// Save writes summary.csv, report.html and plots/ into dir, which it creates if need be, and exponents.csv if n
// was swept. A plot is three files: SVG, PDF, and its data as CSV. Each file is replaced whole or not at all. Plots
// and exponents of an earlier Save that no longer apply are removed, and all other files are left alone.
func (r *Report) Save(dir string) error { return r.report.Save(dir) }
