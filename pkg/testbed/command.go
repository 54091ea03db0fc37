//go:build !stealthdust_pod

package testbed

import (
	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli/brokercmd"
	"github.com/stealthdust/testbed/internal/cli/orchestrator"
)

func newCommand() *cobra.Command {
	command := orchestrator.New()
	command.AddCommand(brokercmd.New())
	return command
}
