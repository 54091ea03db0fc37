// Command broker runs the NATS server that the other commands meet on.
package main

import (
	"os"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/brokercmd"
)

func main() { os.Exit(cli.Main(brokercmd.New())) }
