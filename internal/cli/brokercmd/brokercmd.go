// Package brokercmd is the command broker.
package brokercmd

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/agentcmd"
	"github.com/stealthdust/testbed/internal/host/pause"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/broker"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
)

// New returns the command that runs a NATS server.
func New() *cobra.Command {
	var options broker.Options
	var keyFile string
	var open bool
	command := &cobra.Command{Use: "broker", Short: "Run a NATS server for the other commands, until interrupted", Args: cobra.NoArgs}
	flags := command.Flags()
	flags.StringVar(&options.Listen, "listen", cli.DefaultListen, "the `HOST:PORT` to listen on")
	flags.StringVar(&keyFile, "access-file", "", "the `FILE` with the key that admits clients, which is made if it is missing (default stealthdust/access-key in your configuration folder)")
	flags.StringVar(&options.Cluster, "cluster", "", "the `HOST:PORT` on which to meet the other brokers of a cluster")
	flags.StringSliceVar(&options.Routes, "routes", nil, "that `HOST:PORT` of every broker of the cluster, this one too, with commas between")
	flags.BoolVar(&open, "open", false, "ask for no credentials, as pods need if this is their --nats; whoever reaches it can then control the nodes")
	command.MarkFlagsMutuallyExclusive("open", "access-file")
	command.MarkFlagsRequiredTogether("cluster", "routes")
	host := agentcmd.HostFlags(command)
	command.RunE = cli.Action(func(command *cobra.Command, _ []string) (err error) {
		var credentials access.Credentials
		if !open {
			if options.Key, err = ensureKey(keyFile); err != nil {
				return cli.BadInput(fmt.Errorf("--access-file: %w", err))
			}
			credentials = options.Key.Credentials(host.Run(), access.Broker)
		}
		b, err := broker.Start(options)
		if errors.Is(err, broker.ErrAddress) {
			return cli.BadInput(fmt.Errorf("--listen, --cluster or --routes: %w", err))
		} else if err != nil {
			return err
		}
		defer b.Close()
		if !b.Meshed() {
			fmt.Fprintln(command.ErrOrStderr(), "Waiting for the other brokers.")
		}
		for !b.Meshed() {
			if pause.For(command.Context(), 50*time.Millisecond) != nil {
				return nil
			}
		}
		// The broker joins the run, so that its CPU time and its cut-offs are in the results.
		config := agent.Config{URL: b.URL(), Role: control.Broker, Cutoffs: b.Cutoffs, RouteLosses: b.RouteLosses, Suspend: b.Suspend}
		config.Credentials.Access = credentials
		return host.Serve(command, config, b, "Listening on "+b.URL())
	})
	return command
}

func ensureKey(path string) (_ *access.Key, err error) {
	if path == "" {
		if path, err = access.DefaultFile(); err != nil {
			return nil, err
		}
	}
	return access.EnsureKey(path)
}
