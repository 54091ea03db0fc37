package orchestrator

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost/bench"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

func costsCommand() *cobra.Command {
	var out string
	command := &cobra.Command{
		Use:     "costs",
		Short:   "Measure the CPU costs that the simulator charges, on this machine, in one to three minutes",
		Example: "  orchestrator costs --out mine.csv\n  orchestrator run quick --runtime sim --set sim.costs=$PWD/mine.csv",
		Args:    cobra.NoArgs,
		RunE: cli.Action(func(command *cobra.Command, _ []string) error {
			var table *cost.Table
			err := status.On(command.ErrOrStderr()).Step("Timing each operation; keep the machine idle", func(report func(string)) (err error) {
				table, err = bench.Measure(command.Context(), bench.Thorough, func(round int) {
					report(fmt.Sprintf("round %d of %d", round, bench.Thorough.Rounds))
				})
				return err
			})
			if err != nil {
				return err
			}
			here := folder.Here()
			content := fmt.Appendf(nil, "# Measured by 'orchestrator costs' on %q, %s/%s, with %s.\n%s",
				here.Host.CPU, here.Host.OS, here.Host.Arch, here.Build.Go, table.Encode())
			if out != "" {
				if err = os.WriteFile(out, content, 0o644); err == nil {
					return nil
				}
				err = fmt.Errorf("%w; the table went to standard output instead", err)
			}
			fmt.Fprintf(command.OutOrStdout(), "%s", content)
			return err
		}),
	}
	command.Flags().StringVar(&out, "out", "", "the `FILE` for the table (default: standard output)")
	return command
}
