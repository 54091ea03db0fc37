package orchestrator

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cluster"
	"github.com/stealthdust/testbed/internal/cluster/kind"
	"github.com/stealthdust/testbed/internal/cluster/kube"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/pkg/experiment"
)

type cleanOptions struct {
	runtime podRuntime
	target  kube.Target
	all     bool
}

func cleanCommand() *cobra.Command {
	o := &cleanOptions{runtime: podRuntime{experiment.Kubernetes}}
	command := &cobra.Command{
		Use: "clean [RUN]...", Short: "Remove the pods of runs that were kept or killed; with no name, list the runs",
		RunE: cli.Action(o.execute),
	}
	command.Flags().Var(&o.runtime, "runtime", "kind for the cluster of 'cluster up'")
	command.Flags().BoolVar(&o.all, "all", false, "remove every run in the namespace, even one that is under way")
	targetFlags(command, &o.target)
	return command
}

func (o *cleanOptions) execute(command *cobra.Command, named []string) error {
	ctx, screen := command.Context(), status.On(command.ErrOrStderr())
	client, err := o.client(command)
	if err != nil {
		return err
	}
	runs, err := client.Runs(ctx)
	if err != nil {
		return err
	}
	for _, run := range named {
		if !slices.Contains(runs, run) {
			return cli.BadInput(fmt.Errorf("no orchestrator has a run %q in namespace %q; the runs there are %q", run, client.Namespace, runs))
		}
	}
	switch {
	case len(runs) == 0:
		fmt.Fprintf(screen, "There is no run in namespace %q.\n", client.Namespace)
	case o.all:
		named = runs
	case len(named) == 0:
		for _, run := range runs {
			fmt.Fprintln(command.OutOrStdout(), run)
		}
		fmt.Fprintln(screen, "Nothing was removed. Name the runs to remove, or use --all.")
	}
	for _, run := range named {
		err = errors.Join(err, cluster.Clean(ctx, client, run, screen))
	}
	return err
}

func (o *cleanOptions) client(command *cobra.Command) (*kube.Client, error) {
	if err := checkFlags(command, o.runtime.Runtime); err != nil {
		return nil, err
	}
	if o.runtime.Runtime == experiment.Kind {
		return cluster.Open(kind.Kept, o.target.Namespace)
	}
	client, err := kube.New(o.target)
	if err != nil {
		return nil, cli.BadInput(err)
	}
	return client, nil
}
