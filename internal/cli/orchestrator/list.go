package orchestrator

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/display"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/trial/registry"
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
				return cmp.Or(listReady(command.OutOrStdout()), listPlugins(command.OutOrStdout()))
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
	all := sweep.AllReady()
	if len(all) == 0 {
		_, err := fmt.Fprintf(out, "The ready experiments need built-in protocols that this program lacks. '%s run FILE' runs one of your own.\n", program.Name())
		return err
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "name\truntime\ttrials\ttakes\tquestion")
	for _, ready := range all {
		e, err := experiment.Parse(ready.Name, ready.File)
		if err != nil {
			return err
		}
		fmt.Fprintf(table, "%s\t%s\t%d\t%s\t%s\n", ready.Name, e.Trials[0].Params.Runtime, len(e.Trials), ready.Takes, ready.Question)
	}
	fmt.Fprintf(table, "\nTimes are from a slow machine with 2 cores, but for cloud, whose time is that of its loads alone.\n'%s run NAME' runs one, and '%[1]s list NAME' prints its file.\n", program.Name())
	return table.Flush()
}

// listPlugins shows what a user's program can run, workload by workload.
func listPlugins(out io.Writer) error {
	if program.Own() {
		return nil
	}
	table, protocols := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), registry.Protocols()
	row := func(kind, name, about string) { fmt.Fprintf(table, "%s\t%s\t%s\n", kind, name, display.Line(about)) }
	for i, first := range protocols {
		w := first.Workload
		if slices.ContainsFunc(protocols[:i], func(p *registry.Protocol) bool { return p.Workload == w }) {
			continue
		}
		var operations []string
		for _, op := range w.Operations {
			operations = append(operations, string(op.Name))
		}
		row("\nworkload", w.Name, "Operations: "+strings.Join(operations, ", "))
		keys := slices.Clone(w.Keys)
		for _, p := range protocols {
			if p.Workload == w {
				row("protocol", string(p.Name), p.Label)
				keys = append(keys, p.Traits.Keys...)
			}
		}
		for _, a := range registry.Attacks(w) {
			row("attack", string(a.Name), a.Goal)
			keys = append(keys, a.Traits.Keys...)
		}
		for _, m := range registry.Metrics(w) {
			row("metric", m.Name, m.Label)
		}
		for j, key := range keys {
			if name, preset, help := key.Describe(); !slices.Contains(keys[:j], key) {
				row("key", name+"="+preset, help)
			}
		}
	}
	return table.Flush()
}
