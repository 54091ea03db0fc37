package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/stealthdust/testbed/analysis"
	"github.com/stealthdust/testbed/internal/fleet"
	"github.com/stealthdust/testbed/internal/folder"
	"github.com/stealthdust/testbed/internal/local"
	"github.com/stealthdust/testbed/internal/sweep"
)

type runOptions struct {
	out, runtime, nats string
	sets               []string
	dryRun             bool
	wait               time.Duration
	run                *runName
}

func runCommand() *cobra.Command {
	o := &runOptions{}
	command := &cobra.Command{
		Use:   "run FILE|NAME",
		Short: "Run an experiment file or a ready experiment, and write its report",
		Example: `  orchestrator run quick
  orchestrator run quick --set validators=100 --set 'adversary.fraction=[0,0.06,0.12]'
  orchestrator run my.yaml --dry-run`,
		Args: cobra.ExactArgs(1),
		RunE: action(func(command *cobra.Command, args []string) error { return o.execute(command, args[0]) }),
	}
	flags := command.Flags()
	flags.StringVar(&o.out, "out", "", "the `DIR` for the results; a run that it holds part of goes on (default results/NAME-TIME)")
	flags.StringVar(&o.runtime, "runtime", "", "where the nodes run, in place of the file's runtime")
	flags.StringArrayVar(&o.sets, "set", nil, "set a dotted key to a YAML value, as `KEY=VALUE`; may be repeated")
	flags.BoolVar(&o.dryRun, "dry-run", false, "check the experiment and print its trials as JSON lines")
	flags.StringVar(&o.nats, "nats", "", "use the validator and loadgen processes on the NATS server at `URL`, and start none")
	flags.DurationVar(&o.wait, "wait", 30*time.Second, "how long those processes have to answer, and a lost NATS server to come back")
	o.run = runFlag(command)
	return command
}

func (o *runOptions) execute(command *cobra.Command, source string) error {
	stderr := command.ErrOrStderr()
	if o.runtime != "" {
		o.sets = append(o.sets, "runtime="+strconv.Quote(o.runtime))
	}
	if err := o.check(); err != nil {
		return err
	}
	plan, err := sweep.Load(source, o.sets)
	if err != nil {
		return badInput(err)
	}
	for _, skip := range plan.Skipped {
		fmt.Fprintln(stderr, "Skipped:", skip)
	}
	if o.dryRun {
		return printTrials(command.OutOrStdout(), plan)
	}
	if o.out == "" {
		o.out = newFolderName(plan.Name)
	}
	results, err := folder.Open(o.out, plan.Experiment, plan.TableFiles)
	if errors.Is(err, folder.ErrRefused) {
		return badInput(err)
	} else if err != nil {
		return err
	}
	fmt.Fprintln(stderr, "Results:", o.out)
	runErr := errors.Join(o.runTrials(command.Context(), plan, results, screenOf(stderr)), results.Close())
	if runErr != nil {
		runErr = fmt.Errorf("%w\nThe finished trials are saved. To go on, run the same command with --out %s", runErr, o.out)
	}
	return errors.Join(conclude(command, o.out), runErr)
}

func (o *runOptions) check() error {
	if o.wait <= 0 {
		return badInput(errors.New("--wait must be above zero"))
	}
	if o.nats == "" {
		return nil
	}
	return checkNATS(o.nats)
}

func (o *runOptions) runTrials(ctx context.Context, plan *sweep.Plan, results *folder.Writer, screen sweep.Screen) error {
	if len(plan.Pending(results)) == 0 {
		fmt.Fprintln(screen, "Every trial is already done.")
		return nil
	}
	config := fleet.Config{URL: o.nats, Subjects: o.run.Subjects, Validators: plan.Validators(), Patience: o.wait}
	if o.nats == "" {
		runtime, err := local.Start(config.Subjects, config.Validators)
		if err != nil {
			return err
		}
		defer runtime.Close()
		config.URL = runtime.URL()
	} else {
		fmt.Fprintf(screen, "Waiting for %d validators and a load generator\n", config.Validators)
	}
	agents, err := fleet.Gather(ctx, config)
	if err != nil {
		return err
	}
	defer agents.Close()
	return plan.Run(ctx, agents, results, screen)
}

// conclude reports on whatever the folder holds, and returns what is wrong with that.
func conclude(command *cobra.Command, dir string) error {
	run, err := folder.Read(dir)
	if err != nil || len(run.Results) == 0 {
		return err
	}
	report, err := analysis.Load(dir)
	if err == nil {
		fmt.Fprintln(command.ErrOrStderr())
		err = publish(command, report, dir)
	}
	return errors.Join(sweep.Verdict(run.Results), err)
}

func printTrials(w io.Writer, plan *sweep.Plan) error {
	encoder := json.NewEncoder(w)
	for _, trial := range plan.Trials {
		if err := encoder.Encode(trial); err != nil {
			return err
		}
	}
	return nil
}

var notInFolderNames = regexp.MustCompile(`[^a-z0-9]+`)

// newFolderName returns a path under results/ that does not exist yet. The name is users' text, so
// only its letters and digits are used.
func newFolderName(name string) string {
	slug := notInFolderNames.ReplaceAllString(strings.ToLower(name), "-")
	slug = strings.Trim(slug[:min(len(slug), 40)], "-")
	base := filepath.Join("results", strings.TrimPrefix(slug+"-"+time.Now().Format("20060102-150405"), "-"))
	for path, i := base, 2; ; path, i = fmt.Sprintf("%s-%d", base, i), i+1 {
		if _, err := os.Lstat(path); err != nil {
			return path
		}
	}
}

func screenOf(w io.Writer) sweep.Screen {
	screen := sweep.Screen{Writer: w}
	if file, ok := w.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil {
			screen.Width = width
		}
	}
	return screen
}
