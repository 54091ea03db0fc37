package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/agent"
	"github.com/stealthdust/testbed/internal/broker"
	"github.com/stealthdust/testbed/internal/control"
	"github.com/stealthdust/testbed/internal/transport"
)

const (
	defaultListen = "127.0.0.1:4222"
	defaultRun    = "default"
)

// Validator returns the command that hosts validators.
func Validator() *cobra.Command {
	config := &agent.Config{Role: control.Validators}
	command := agentCommand("validator", "Host validators for an orchestrator, until interrupted", config)
	command.Flags().IntVar(&config.First, "first", 0, "the id of the first validator")
	command.Flags().IntVar(&config.Count, "count", 1, "the number of validators")
	command.PreRunE = func(*cobra.Command, []string) error {
		const most = 1 << 30
		if config.First < 0 || config.Count < 1 || config.First > most || config.Count > most {
			return fmt.Errorf("--first must be from 0 and --count from 1, each up to %d", most)
		}
		return nil
	}
	return command
}

// Loadgen returns the command that hosts the buyers and sellers.
func Loadgen() *cobra.Command {
	return agentCommand("loadgen", "Host the buyers and sellers for an orchestrator, until interrupted", &agent.Config{Role: control.Loadgen})
}

func agentCommand(name, short string, config *agent.Config) *cobra.Command {
	command := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs}
	command.Flags().StringVar(&config.URL, "nats", "nats://"+defaultListen, "the `URL` of the NATS server")
	subjects := runFlag(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		if err := checkNATS(config.URL); err != nil {
			return err
		}
		config.Subjects = subjects.Subjects
		return serve(command, *config, "Waiting for an orchestrator.")
	})
	return command
}

// Broker returns the command that runs a NATS server.
func Broker() *cobra.Command {
	var options broker.Options
	command := &cobra.Command{Use: "broker", Short: "Run a NATS server for the other commands, until interrupted", Args: cobra.NoArgs}
	command.Flags().StringVar(&options.Listen, "listen", defaultListen, "the `HOST:PORT` to listen on; whoever can reach it can control the nodes")
	subjects := runFlag(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		b, err := broker.Start(options)
		if errors.Is(err, broker.ErrAddress) {
			return badInput(fmt.Errorf("--listen: %w", err))
		} else if err != nil {
			return err
		}
		defer b.Close()
		// The broker joins the run, so that its CPU time and its cut-offs are in the results.
		config := agent.Config{URL: b.URL(), Subjects: subjects.Subjects, Role: control.Broker, Cutoffs: b.Cutoffs}
		return serve(command, config, "Listening on "+b.URL())
	})
	return command
}

func serve(command *cobra.Command, config agent.Config, ready string) error {
	config.OnError = func(err error) {
		fmt.Fprintf(command.ErrOrStderr(), "%s: %v\nEvery trial will fail until this command is started again.\n", command.Name(), err)
	}
	a, err := agent.Start(config)
	if err != nil {
		return err
	}
	defer a.Close()
	fmt.Fprintln(command.ErrOrStderr(), ready)
	<-command.Context().Done()
	return nil
}

func checkNATS(url string) error {
	if err := transport.CheckURL(url); err != nil {
		return badInput(fmt.Errorf("--nats: %w", err))
	}
	return nil
}

// runName is the --run flag.
type runName struct {
	transport.Subjects
	name string
}

func runFlag(command *cobra.Command) *runName {
	flag := &runName{}
	if err := flag.Set(defaultRun); err != nil {
		panic(err)
	}
	command.Flags().Var(flag, "run", "a name that keeps this run apart from others on the same NATS server")
	return flag
}

func (r *runName) String() string { return r.name }
func (*runName) Type() string     { return "NAME" }

func (r *runName) Set(name string) (err error) {
	r.name = name
	r.Subjects, err = transport.NewSubjects(name)
	return err
}
