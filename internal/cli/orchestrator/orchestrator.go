// Package orchestrator is the command that people type.
package orchestrator

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/analysis"
	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

// New returns the command that runs experiments and reports on them.
func New() *cobra.Command {
	root := &cobra.Command{
		Use:     "orchestrator",
		Short:   "Compare StealthDust with the baseline, over real NATS and with real cryptography",
		Example: "  orchestrator run quick\n  orchestrator run quick --runtime kind",
	}
	root.AddCommand(runCommand(), reportCommand(), planCommand(), campaignCommand(), costsCommand(), benchCommand(), clusterCommand(), imageCommand(), doctorCommand())
	return root
}

func reportCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "report DIR",
		Short: "Print the comparison and rebuild the report, from the results in DIR",
		Args:  cobra.ExactArgs(1),
		RunE: cli.Action(func(command *cobra.Command, args []string) error {
			report, err := analysis.Load(args[0])
			if err != nil {
				return cli.BadInput(err)
			}
			return publish(command, report, args[0])
		}),
	}
}

func publish(command *cobra.Command, report *analysis.Report, dir string) error {
	// The files come first: standard output may be a pipe that has closed.
	if err := report.Save(dir); err != nil {
		return fmt.Errorf("the report was not written: %w", folder.Explain(dir, err))
	}
	if err := report.WriteTable(command.OutOrStdout()); err != nil {
		return err
	}
	fmt.Fprintf(command.ErrOrStderr(), "\nReport: %s\n", filepath.Join(dir, "report.html"))
	return nil
}
