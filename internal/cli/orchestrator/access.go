package orchestrator

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cluster"
	"github.com/stealthdust/testbed/internal/fleet"
	"github.com/stealthdust/testbed/internal/status"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// accessFlags say how a run reaches a NATS server that it does not start.
type accessFlags struct{ url, credentials string }

func (a *accessFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&a.url, "nats", "", "the `URL` of your own NATS server: pods connect to it, and the local runtime uses the processes there")
	flags.StringVar(&a.credentials, "nats-credentials", "", "a .creds `FILE` for that server")
}

func (a *accessFlags) check(command *cobra.Command, runtime experiment.Runtime) error {
	switch own := a.url != ""; {
	case a.credentials != "" && !own:
		return cli.BadInput(errors.New("--nats-credentials needs --nats"))
	case command.Flags().Changed("metrics") && own && runtime == experiment.Local:
		return cli.BadInput(errors.New("--metrics cannot reach processes that you started; each has a --metrics of its own"))
	case own:
		return cli.CheckNATS(a.url)
	}
	return nil
}

func (a *accessFlags) server() (server cluster.OwnServer, err error) {
	if server.NATS = a.url; a.credentials != "" {
		if server.Credentials, err = os.ReadFile(a.credentials); err != nil {
			return server, fmt.Errorf("--nats-credentials: %w", err)
		}
	}
	return server, nil
}

func (a *accessFlags) onHost(run *cli.RunName, config fleet.Config, screen status.Screen) (runtime, error) {
	server, err := a.server()
	config.URL, config.Credentials, config.Subjects = server.NATS, server.Credentials, run.Subjects
	return &onHost{run: run.String(), screen: screen, config: config}, err
}
