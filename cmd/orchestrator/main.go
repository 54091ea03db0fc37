// Command orchestrator runs experiments and writes their reports.
package main

import (
	"os"

	"github.com/stealthdust/testbed/internal/cli"
)

func main() { os.Exit(cli.Main(cli.Orchestrator())) }
