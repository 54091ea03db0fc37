package orchestrator

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cluster"
	"github.com/stealthdust/testbed/internal/cluster/doctor"
	"github.com/stealthdust/testbed/internal/cluster/kube"
	"github.com/stealthdust/testbed/pkg/experiment"
)

type doctorOptions struct {
	runtime podRuntime
	pods    int
	target  kube.Target
	values  []string
}

func doctorCommand() *cobra.Command {
	o := &doctorOptions{runtime: podRuntime{experiment.Kind}}
	command := &cobra.Command{
		Use:     "doctor",
		Short:   "Say what this machine, or a cluster, lacks for a run on pods, and how to fix that",
		Example: "  orchestrator doctor --pods 300\n  orchestrator doctor --runtime kubernetes --namespace lab --pods 1000",
		Args:    cobra.NoArgs,
		RunE: cli.Action(func(command *cobra.Command, _ []string) error {
			if err := errors.Join(checkPods(o.pods), checkFlags(command, o.runtime.Runtime)); err != nil {
				return err
			}
			findings, err := o.examine(command.Context())
			if err != nil {
				return cli.BadInput(err)
			}
			if findings.Print(command.OutOrStdout(), doctor.OK, doctor.Failure); findings.Err() != nil {
				return errors.New("a run of this size would fail")
			}
			return nil
		}),
	}
	command.Flags().Var(&o.runtime, "runtime", "where the pods would run")
	podsFlag(command, &o.pods)
	targetFlags(command, &o.target)
	valuesFlag(command, &o.values)
	return command
}

func (o *doctorOptions) examine(ctx context.Context) (doctor.Findings, error) {
	size, err := cluster.SizeFor(o.pods)
	if err != nil {
		return nil, err
	}
	if o.runtime.Runtime == experiment.Kind {
		return cluster.ExamineMachine(ctx, size), nil
	}
	values, err := readValues(o.values)
	if err != nil {
		return nil, err
	}
	client, err := kube.New(o.target)
	if err != nil {
		return nil, err
	}
	return cluster.ExamineCluster(ctx, client, size, values)
}
