// Command orchestrator runs experiments and writes their reports.
package main

import (
	"os"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/orchestrator"
)

func main() { os.Exit(cli.Main(orchestrator.New())) }
