// Command broker runs the NATS server that the other commands meet on.
package main

import (
	"os"

	"github.com/stealthdust/testbed/internal/cli"
)

func main() { os.Exit(cli.Main(cli.Broker())) }
