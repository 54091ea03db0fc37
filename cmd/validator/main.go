// Command validator hosts one or more validators against a NATS server.
package main

import (
	"os"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/agentcmd"
	"github.com/stealthdust/testbed/pkg/builtin"
)

func main() { os.Exit(cli.Main(agentcmd.Validator(), builtin.All()...)) }
