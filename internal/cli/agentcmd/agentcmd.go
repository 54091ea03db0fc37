// Package agentcmd is the commands validator, loadgen and conductor.
package agentcmd

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/crypto/digest"
	"github.com/stealthdust/testbed/internal/runtime/live/access"
	"github.com/stealthdust/testbed/internal/runtime/live/agent"
	"github.com/stealthdust/testbed/internal/runtime/live/control"
	"github.com/stealthdust/testbed/internal/runtime/live/relay"
	"github.com/stealthdust/testbed/internal/runtime/live/transport"
)

const mostAgents = 1 << 30

type options struct {
	agent.Config
	*Host
	login                                  cli.Login
	keyFile, tlsDir, credentialsOut, relay string
}

// Validator returns the command that hosts validators.
func Validator() *cobra.Command {
	o := &options{Config: agent.Config{Role: control.Validators, Alone: true}}
	command := o.command("validator", "Host validators for an orchestrator, until interrupted")
	command.Flags().IntVar(&o.First, "first", 0, "the id of the first validator")
	command.Flags().IntVar(&o.Count, "count", 1, "the number of validators")
	command.Flags().StringVar(&o.Stores, "store", "", cli.StoreUsage)
	command.PreRunE = func(*cobra.Command, []string) error {
		if o.First < 0 || o.Count < 1 || o.First > mostAgents || o.Count > mostAgents {
			return fmt.Errorf("--first must be from 0 and --count from 1, each up to %d", mostAgents)
		}
		return nil
	}
	return command
}

// Loadgen returns the command that hosts the buyers and sellers.
func Loadgen() *cobra.Command {
	o := &options{Config: agent.Config{Role: control.Loadgen}}
	command := o.command("loadgen", "Host the buyers and sellers for an orchestrator, until interrupted")
	command.Flags().StringVar(&o.relay, "relay", "", "pass connections to `HOST:PORT` on to the NATS server, for an orchestrator that cannot reach it")
	command.Flags().IntVar(&o.First, "index", 0, "which of a run's load generators this is; the first, 0, drives the load")
	command.PreRunE = func(*cobra.Command, []string) error {
		if o.First < 0 || o.First > mostAgents {
			return fmt.Errorf("--index must be from 0 to %d", mostAgents)
		}
		return nil
	}
	return command
}

// connected returns a command with the flags that say how to reach NATS.
func (o *options) connected(name, short string) *cobra.Command {
	command := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs}
	flags := command.Flags()
	flags.StringVar(&o.URL, "nats", "", "the `URL` of the NATS server (default $"+cli.URLVariable+", or nats://"+cli.DefaultListen+")")
	o.login.Add(command)
	flags.StringVar(&o.tlsDir, "nats-tls", "", "a `DIR` with any of ca.crt, tls.crt and tls.key, in place of --nats-ca, --nats-cert and --nats-key")
	o.Host = HostFlags(command)
	return command
}

func (o *options) command(name, short string) *cobra.Command {
	command := o.connected(name, short)
	flags := command.Flags()
	flags.BoolVar(&o.Spread, "nats-spread", false, "spread the nodes evenly over the servers that --nats lists, and keep each with its own")
	flags.StringVar(&o.credentialsOut, "write-pass", "", "write the credentials for these flags to a `FILE`, to be its --access-file elsewhere, and exit")
	flags.StringVar(&o.keyFile, "key-file", "", "a `FILE` with the 64 hexadecimal digits that the nodes' keys come from (default random keys)")
	flags.DurationVar(&o.Wait, "wait", 0, "how long the NATS server has to turn up")
	command.RunE = cli.Action(func(command *cobra.Command, _ []string) error {
		if err := o.read(); err != nil {
			return err
		}
		if o.credentialsOut != "" {
			return o.Credentials.Access.Write(o.credentialsOut)
		}
		if o.relay != "" {
			targets, _ := transport.Addresses(o.URL) // read has checked it.
			listener, err := relay.Listen(o.relay, targets)
			if err != nil {
				return fmt.Errorf("--relay: %w", err)
			}
			defer listener.Close() //nolint:errcheck // The process ends.
		}
		return o.Serve(command, o.Config, nil, "Waiting for an orchestrator.")
	})
	return command
}

func (o *options) read() (err error) {
	o.URL = cmp.Or(o.URL, os.Getenv(cli.URLVariable), "nats://"+cli.DefaultListen)
	if err := cli.CheckNATS(o.URL); err != nil {
		return err
	}
	if err := o.findFiles(); err != nil {
		return cli.BadInput(err)
	}
	if o.Credentials, err = o.login.Read(o.run.String(), o.User()); err != nil {
		return err
	}
	if o.keyFile != "" {
		key, err := access.ReadKey(o.keyFile) // It has the form of a broker's.
		if err != nil {
			return cli.BadInput(fmt.Errorf("--key-file: %w", err))
		}
		o.Secret = (*digest.Sum)(key)
	}
	return nil
}

// findFiles names those that flags of the login have left out.
func (o *options) findFiles() (err error) {
	if o.credentialsOut != "" && o.login.Access == "" {
		o.login.Access, err = access.DefaultFile()
	}
	if err != nil || o.tlsDir == "" {
		return err
	}
	entries, err := os.ReadDir(o.tlsDir)
	if err != nil {
		return fmt.Errorf("--nats-tls: %w", err)
	}
	paths := map[string]*string{"ca.crt": &o.login.CA, "tls.crt": &o.login.Certificate, "tls.key": &o.login.Key}
	for _, entry := range entries {
		if path := paths[entry.Name()]; path != nil && *path == "" {
			*path = filepath.Join(o.tlsDir, entry.Name())
		}
	}
	return nil
}
