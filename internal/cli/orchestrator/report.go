package orchestrator

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/analysis"
	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

func reportCommand() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:     "report DIR [DIR...]",
		Short:   "Rebuild the report of the results in DIR, or compare several runs",
		Example: "  orchestrator report results/before\n  orchestrator report results/before results/after --out results/change",
		Args:    cobra.MinimumNArgs(1),
		RunE: cli.Action(func(command *cobra.Command, dirs []string) error {
			report, to, err := analyse(dirs, out)
			if err != nil {
				return cli.BadInput(err)
			}
			return publish(command, report, to)
		}),
	}
	command.Flags().StringVar(&out, "out", "", "the `folder` for a comparison of several runs (default results/comparison-TIME)")
	return command
}

// analyse also returns where the report goes.
func analyse(dirs []string, out string) (report *analysis.Report, to string, err error) {
	if len(dirs) > 1 {
		report, err = analysis.Compare(dirs...)
		return report, cmp.Or(out, newFolderName("comparison")), err
	}
	if out != "" {
		return nil, "", errors.New("--out is for a comparison of two runs or more; one run's report goes in its own folder")
	}
	report, err = analysis.Load(dirs[0])
	return report, dirs[0], err
}

func publish(command *cobra.Command, report *analysis.Report, dir string) error {
	// The files come first: standard output may be a pipe that has closed.
	switch err := report.Save(dir); {
	case errors.Is(err, folder.ErrRefused):
		return cli.BadInput(fmt.Errorf("%w; name a new folder with --out", err))
	case err != nil:
		return fmt.Errorf("the report was not written: %w", folder.Explain(dir, err))
	}
	if err := report.WriteTable(command.OutOrStdout()); err != nil {
		return err
	}
	fmt.Fprintf(command.ErrOrStderr(), "\nReport: %s\n", filepath.Join(dir, "report.html"))
	return nil
}
