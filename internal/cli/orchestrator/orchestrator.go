// Package orchestrator is the command that people type.
package orchestrator

import "github.com/spf13/cobra"

// New returns the command that runs experiments and reports on them.
func New() *cobra.Command {
	root := &cobra.Command{
		Use:     "orchestrator",
		Short:   "Compare StealthDust with the baseline, over real NATS and with real cryptography",
		Example: "  orchestrator list\n  orchestrator run quick\n  orchestrator run quick --runtime kind",
	}
	root.AddCommand(listCommand(), runCommand(), reportCommand(), planCommand(), campaignCommand(), costsCommand(), benchCommand(), clusterCommand(), imageCommand(), doctorCommand())
	return root
}
