package orchestrator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"al.essio.dev/pkg/shellescape"
	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cluster"
	"github.com/stealthdust/testbed/internal/display/status"
	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet"
	"github.com/stealthdust/testbed/internal/runtime/live/metrics"
	"github.com/stealthdust/testbed/internal/runtime/sim"
	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/sweep/shard"
	"github.com/stealthdust/testbed/pkg/experiment"
)

type runOptions struct {
	out, runtime, metrics, stores string
	access                        accessFlags
	sets, values                  []string
	dryRun                        bool
	jobs                          int
	shard                         shard.Shard
	run                           *cli.RunName
	cluster                       cluster.Options
}

func runCommand() *cobra.Command {
	o := &runOptions{}
	command := &cobra.Command{
		Use:   "run FILE|NAME",
		Short: "Run an experiment file or a ready experiment, and write its report",
		Example: `  orchestrator run quick
  orchestrator run quick --set validators=100 --set 'adversary.fraction=[0,0.06,0.12]'
  orchestrator run my.yaml --dry-run
  orchestrator run my.yaml --shard 2/8 --out parts/2
  orchestrator run my.yaml --runtime kubernetes --namespace lab --image registry.example.com/lab/stealthdust:TAG`,
		Args: cobra.ExactArgs(1),
		RunE: cli.Action(func(command *cobra.Command, args []string) error { return o.execute(command, args[0]) }),
	}
	flags := command.Flags()
	flags.StringVar(&o.out, "out", "", "the `DIR` for the results; a run that it holds part of resumes (default results/NAME-TIME)")
	flags.StringVar(&o.runtime, "runtime", "", "where the nodes run, in place of the file's runtime")
	flags.StringArrayVar(&o.sets, "set", nil, "set a dotted key to a YAML value, as `KEY=VALUE`; may be repeated")
	flags.BoolVar(&o.dryRun, "dry-run", false, "check the experiment and print its trials as JSON lines, with their memory and time on standard error")
	jobsFlag(command, &o.jobs, "run up to `N` simulated trials side by side, as far as memory allows (default: all cores)")
	flags.Var(&o.shard, "shard", "run only part I of N, from 1, and leave the report to '"+program.Name()+" merge'; I+1/N counts from 0")
	memoryFlag(command)
	o.access.add(command)
	flags.DurationVar(&o.cluster.Timeout, "wait", 30*time.Second, "how long running nodes have to answer, and a lost NATS server to come back")
	flags.StringVar(&o.metrics, "metrics", "", "serve the nodes' metrics to Prometheus on `HOST:PORT`")
	flags.StringVar(&o.stores, "store", "", cli.StoreUsage)
	o.run = cli.RunFlag(command, "a name that keeps this run apart from others, or that of a Helm release to use; pods get a new one each time")
	targetFlags(command, &o.cluster.Target)
	flags.StringVar(&o.cluster.Image, "image", "", "the pods' `IMAGE`, from '"+program.Name()+" image' (default on kind: build it)")
	nodeImageFlag(command, &o.cluster.NodeImage)
	valuesFlag(command, &o.values)
	flags.BoolVar(&o.cluster.Keep, "keep", false, "leave the pods, and a kind cluster that the run makes")
	flags.BoolVar(&o.cluster.AssumeRoom, "assume-room", false, "do not check for room, and wait for a cluster that adds nodes")
	return command
}

func (o *runOptions) execute(command *cobra.Command, source string) error {
	screen := status.On(command.ErrOrStderr())
	if o.runtime != "" {
		o.sets = append(o.sets, "runtime="+strconv.Quote(o.runtime))
	}
	plan, err := sweep.Load(source, o.sets)
	if err != nil {
		return cli.BadInput(err)
	}
	plan.Divide(o.shard)
	if err := o.check(command, plan); err != nil {
		return err
	}
	for _, note := range plan.Notes() {
		fmt.Fprintln(screen, note)
	}
	if o.dryRun {
		fmt.Fprint(screen, plan.Estimates(plan.Runtime() == experiment.Local && !command.Flags().Changed("nats"), o.jobs))
		return printTrials(command.OutOrStdout(), plan)
	}
	r, err := o.newRuntime(command, plan, screen)
	if err != nil {
		return cli.BadInput(err)
	}
	results, err := o.openResults(plan)
	if err != nil {
		return err
	}
	fmt.Fprintln(screen, "Results:", o.out)
	for _, note := range results.Notes {
		fmt.Fprintln(screen, note)
	}
	advice := howToResume(o.out)
	if o.shard.IsZero() {
		advice += fmt.Sprintf("\nFor a report on them: %s report %s", program.Name(), shellescape.Quote(o.out))
	}
	cli.Advise(command, advice)
	err = o.runTrials(command, r, plan, results, screen)
	if err != nil && results.Unused() {
		return errors.Join(err, results.Discard())
	}
	return errors.Join(conclude(command, o.out, err), results.Close())
}

func (o *runOptions) check(command *cobra.Command, plan *sweep.Plan) error {
	if o.cluster.Timeout <= 0 {
		return cli.BadInput(errors.New("--wait must be above zero"))
	}
	if o.out == "" && command.Flags().Changed("out") { // A script's variable is not set, and no later run would resume this one.
		return cli.BadInput(errors.New("--out is empty; leave it out for a new folder under results"))
	}
	if o.jobs > 1 && command.Flags().Changed("jobs") && !plan.Simulates() {
		return cli.BadInput(fmt.Errorf("--jobs has no effect on the %s runtime, where each trial needs the machine to itself; add --runtime sim", plan.Runtime()))
	}
	return cmp.Or(o.access.check(command, plan.Runtime()), checkFlags(command, plan.Runtime()))
}

// newRuntime starts nothing.
func (o *runOptions) newRuntime(command *cobra.Command, plan *sweep.Plan, screen status.Screen) (_ runtime, err error) {
	if !plan.NeedsAgents() {
		return simulated{sim.Runtime{Costs: plan.Costs}}, nil
	}
	options := o.cluster
	if plan.Runtime() == experiment.Local {
		return o.access.onHost(o.run, fleet.Needs{Validators: plan.Validators(), Timeout: options.Timeout}, o.stores, screen)
	}
	if options.OwnServer, err = o.access.server(); err != nil {
		return nil, err
	}
	if command.Flags().Changed("run") {
		options.Run = o.run.String()
	}
	if options.Values, err = readValues(o.values); err != nil {
		return nil, err
	}
	return cluster.New(options, plan, screen)
}

func (o *runOptions) runTrials(command *cobra.Command, r runtime, plan *sweep.Plan, results *folder.Writer, screen status.Screen) (err error) {
	ctx := command.Context()
	pods, onPods := r.(*cluster.Runtime)
	if onPods { // A run may be killed after its last trial, too.
		defer cli.CleansUp(command)()
		if err := pods.RemoveLeftovers(ctx, results); err != nil {
			return err
		}
	}
	if len(plan.Pending(results)) == 0 {
		fmt.Fprintln(screen, "Every trial is already done.")
		return nil
	}
	var server *metrics.Server
	if o.metrics != "" {
		if server, err = metrics.Listen(o.metrics); err != nil {
			return fmt.Errorf("--metrics: %w", err)
		}
		defer server.Close()
	}
	defer func() {
		closing := ctx // Nodes in this process end with it, so after an interrupt the report need not wait for them.
		if onPods {
			closing = context.WithoutCancel(ctx)
		}
		unclosed, _ := pause.Until(closing, r.Close)
		err = errors.Join(err, unclosed)
	}()
	if err := r.Start(ctx); err != nil {
		return err
	}
	if server != nil {
		r.Publish(server)
	}
	if err := plan.Run(ctx, r, results, screen, o.jobs); err != nil {
		return err
	}
	linger(ctx, r, server, screen)
	return nil
}

func printTrials(w io.Writer, plan *sweep.Plan) error {
	encoder := json.NewEncoder(w)
	for _, trial := range plan.Own {
		if err := encoder.Encode(trial); err != nil {
			return err
		}
	}
	return nil
}
