// Package orchestrator is the command that people type.
package orchestrator

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/sweep/folder"
)

// New returns the command that runs experiments and reports on them.
func New() *cobra.Command {
	build := folder.Here().Build // Go puts the commit into the version.
	root := &cobra.Command{
		Use:     program.Name(),
		Version: fmt.Sprintf("%s, built with %s from source %s", build.Version, build.Go, build.Source),
		Short:   "Compare distributed protocols in a simulator, in one process or on Kubernetes",
		Example: "  orchestrator list\n  orchestrator run quick\n  orchestrator run quick --runtime kind",
	}
	root.AddCommand(listCommand(), schemaCommand(), runCommand(), reportCommand(), planCommand(), campaignCommand(), costsCommand(), benchCommand(), clusterCommand(), imageCommand(), doctorCommand())
	return root
}
