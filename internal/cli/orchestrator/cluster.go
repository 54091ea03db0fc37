package orchestrator

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cluster"
	"github.com/stealthdust/testbed/internal/cluster/kind"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/host/program"
)

func clusterCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "cluster", Short: "Keep a kind cluster between runs, or clean up after one that was killed",
		Args: cobra.NoArgs, RunE: func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	command.AddCommand(upCommand(), downCommand(), cleanCommand())
	return command
}

func upCommand() *cobra.Command {
	var options cluster.Options
	var pods int
	command := &cobra.Command{Use: "up", Short: "Create the kind cluster that later runs will use", Args: cobra.NoArgs}
	podsFlag(command, &pods)
	nodeImageFlag(command, &options.NodeImage)
	command.Flags().StringVar(&options.Kubeconfig, "kubeconfig", "", "the `FILE` that gets the cluster's context (default as for kubectl)")
	command.Flags().BoolVar(&options.AssumeRoom, "assume-room", false, "do not check that the machine has room for the pods")
	command.RunE = cli.Action(func(command *cobra.Command, _ []string) error {
		ctx, screen := command.Context(), status.On(command.ErrOrStderr())
		if err := checkPods(pods); err != nil {
			return err
		}
		size, err := cluster.SizeFor(pods)
		if err != nil {
			return err
		}
		if _, err := cluster.CheckMachine(ctx, size, options.AssumeRoom, screen); err != nil {
			return err
		}
		if exists, err := kind.Kept.Exists(); err != nil {
			return err
		} else if exists {
			fmt.Fprintf(screen, "The kind cluster %s is there already, and is left as it is. For another size or node image, first: %s cluster down\n", kind.Kept, program.Name())
			return nil
		}
		defer cli.CleansUp(command)()
		if _, err := cluster.Up(ctx, kind.Kept, size, options, screen); err != nil {
			return err
		}
		fmt.Fprintf(screen, "Runs with --runtime kind now use this cluster. For kubectl, it is the context kind-%s.\n", kind.Kept)
		return nil
	})
	return command
}

func downCommand() *cobra.Command {
	var kubeconfig string
	command := &cobra.Command{Use: "down", Short: "Delete the testbed's kind clusters, and no other", Args: cobra.NoArgs}
	command.Flags().StringVar(&kubeconfig, "kubeconfig", "", "the `FILE` that loses the cluster's context (default as for kubectl)")
	command.RunE = cli.Action(func(command *cobra.Command, _ []string) error {
		screen := status.On(command.ErrOrStderr())
		if _, err := kind.FindEngine(command.Context()); err != nil {
			return err
		}
		clusters, err := kind.List()
		if clusters = slices.DeleteFunc(clusters, func(c kind.Cluster) bool { return !c.Ours() }); len(clusters) == 0 && err == nil {
			fmt.Fprintln(screen, "The testbed has no kind cluster.")
		}
		defer cli.CleansUp(command)()
		for _, c := range clusters {
			err = errors.Join(err, cluster.Down(c, kubeconfig, screen))
		}
		return err
	})
	return command
}
