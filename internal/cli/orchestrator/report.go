package orchestrator

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/host/usage"
	"github.com/stealthdust/testbed/internal/report"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/sweep/shard"
)

func reportCommand() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:     "report DIR [DIR...]",
		Short:   "Rebuild the report of the results in DIR, or compare several runs",
		Example: "  orchestrator report results/before\n  orchestrator report results/before results/after --out results/change",
		Args:    cobra.MinimumNArgs(1),
		RunE: cli.Action(func(command *cobra.Command, dirs []string) error {
			usage.Memory().Fit()
			r, to, err := analyse(dirs, out)
			if errors.Is(err, folder.ErrTooBig) {
				return err
			} else if err != nil {
				return cli.BadInput(err)
			}
			return publish(command, r, to)
		}),
	}
	command.Flags().StringVar(&out, "out", "", "the `folder` for a comparison of several runs (default results/comparison-TIME)")
	memoryFlag(command)
	return command
}

// analyse also returns where the report goes.
func analyse(dirs []string, out string) (r *report.Report, to string, err error) {
	if len(dirs) > 1 {
		r, err = report.Compare(dirs...)
		return r, cmp.Or(out, newFolderName("comparison", shard.Shard{})), err
	}
	if out != "" {
		return nil, "", errors.New("--out is for a comparison of two runs or more; one run's report goes in its own folder")
	}
	r, err = report.Load(dirs[0])
	return r, dirs[0], err
}

func warn(command *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintf(command.ErrOrStderr(), "\nWarning: %s\n", warning)
	}
}

// publish prints the table even if the files cannot be written. The warnings follow it, so that they stay on the screen.
func publish(command *cobra.Command, r *report.Report, dir string) error {
	// The files come first: standard output may be a pipe that no one reads.
	unsaved := r.Save(dir)
	if errors.Is(unsaved, folder.ErrRefused) {
		return cli.BadInput(fmt.Errorf("%w; name a new folder with --out", unsaved))
	}
	unprinted := r.WriteTable(command.OutOrStdout())
	warn(command, r.Warnings())
	switch {
	case errors.Is(unsaved, fs.ErrPermission) || errors.Is(unsaved, syscall.EROFS):
		unsaved = fmt.Errorf("the report was not written, since %s is read-only; for its files, use a folder that you may write to: %w", dir, unsaved)
	case unsaved != nil:
		unsaved = fmt.Errorf("the report was not written: %w", folder.Explain(dir, unsaved))
	default:
		fmt.Fprintf(command.ErrOrStderr(), "\nReport: %s\n", filepath.Join(dir, "report.html"))
	}
	return errors.Join(unsaved, unprinted)
}
