package orchestrator

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func listCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "list [NAME]",
		Short:   "List the ready experiments, or print the file of one",
		Example: "  orchestrator list\n  orchestrator list latency > mine.yaml",
		Args:    cobra.MaximumNArgs(1),
		RunE: cli.Action(func(command *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listReady(command.OutOrStdout())
			}
			ready, known := sweep.FindReady(args[0])
			if !known {
				return cli.BadInput(fmt.Errorf("%q is not a ready experiment (%s)", args[0], sweep.ReadyNames()))
			}
			_, err := command.OutOrStdout().Write(ready.File)
			return err
		}),
	}
}

func listReady(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "name\truntime\ttrials\ttakes\tquestion")
	for _, ready := range sweep.AllReady() {
		e, err := experiment.Parse(ready.Name, ready.File)
		if err != nil {
			return err
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%s\t%s\n", ready.Name, e.Trials[0].Params.Runtime, len(e.Trials), ready.Takes, ready.Question)
	}
	fmt.Fprintln(table, "\nTimes are from a slow machine with 2 cores, but for cloud, whose time is that of its loads alone.\n'orchestrator run NAME' runs one, and 'orchestrator list NAME' prints its file.")
	return table.Flush()
}
