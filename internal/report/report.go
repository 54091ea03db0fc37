// Package report turns result folders into tables, plots and report.html. Package analysis is its public form, and
// documents Report.
package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/stealthdust/testbed/internal/report/format"
	"github.com/stealthdust/testbed/internal/report/page"
	"github.com/stealthdust/testbed/internal/report/pooled"
	"github.com/stealthdust/testbed/internal/report/provenance"
	"github.com/stealthdust/testbed/internal/report/table"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

// A Report is the analysis of one run, or a comparison of several.
type Report struct{ page page.Page }

// Load analyses the results in dir.
func Load(dir string) (*Report, error) {
	run, s, err := load(dir)
	if err != nil {
		return nil, err
	}
	return &Report{page.Page{Name: format.Text(run.Name), Origin: provenance.All(run.Origin, s.Trials), Sweep: s}}, nil
}

func load(dir string) (*folder.Run, *pooled.Sweep, error) {
	run, err := folder.Read(dir)
	if err != nil {
		return nil, nil, plainError{err}
	}
	if !run.Part.IsZero() { // Its summary.csv could not be told from that of the whole sweep.
		return nil, nil, fmt.Errorf("%s holds only part %v of a sweep, and a part has no report; join the parts with the command merge, which takes --partial if some are missing", dir, run.Part.Shard)
	}
	s, err := pooled.New(run.Results, run.Samples, run.Cases...)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", dir, err)
	}
	s.Planned, _ = run.Planned() // The results of an experiment that this version would refuse are still results.
	s.FolderWarnings = slices.Concat(run.Warnings, s.Unknown())
	s.Skipped = run.Skipped
	for _, regions := range s.Values(pooled.RegionsKey) {
		if credit := folder.Credit(dir, regions.Text); regions.Text != "" && credit != "" {
			s.Credits = append(s.Credits, regions.Label()+": "+format.Text(credit))
		}
	}
	return run, s, nil
}

// A plainError keeps what a decoder quotes of a file from steering a terminal.
type plainError struct{ error }

func (e plainError) Unwrap() error { return e.error }

func (e plainError) Error() string {
	lines := strings.Split(e.error.Error(), "\n")
	for i := range lines {
		lines[i] = format.Text(lines[i])
	}
	return strings.Join(lines, "\n")
}

// Warnings says in whole sentences which results were left out of the folders, whether different code ran their
// trials, and which of their plugins this program lacks. report.html shows them, and WriteTable does not.
func (r *Report) Warnings() []string { return slices.Clone(r.page.Sweep.FolderWarnings) }

// WriteTable writes the comparison of the protocols, and of the runs, as plain text for a terminal.
func (r *Report) WriteTable(w io.Writer) error {
	if c := r.page.Runs; c != nil {
		if err := table.WriteRuns(w, c.Differences, c.Changes, c.Warnings); err != nil {
			return err
		}
	}
	return table.WriteTerminal(w, r.page.Sweep)
}
