// Package orchestrator is the command that people type.
package orchestrator

import (
	"fmt"
	"strings"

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
	root.AddCommand(listCommand(), schemaCommand(), runCommand(), reportCommand(), mergeCommand(), archiveCommand(), planCommand(), campaignCommand(), costsCommand(), benchCommand(), clusterCommand(), imageCommand(), doctorCommand())
	if !program.Own() {
		rename(root, strings.NewReplacer("\n  orchestrator list latency > mine.yaml", "", "orchestrator run quick", root.Use+" run my.yaml", "orchestrator ", root.Use+" "))
	}
	return root
}

// rename fits the examples to a user's program, which may lack the plugins of the ready experiments.
func rename(command *cobra.Command, names *strings.Replacer) {
	command.Example = names.Replace(command.Example)
	for _, sub := range command.Commands() {
		rename(sub, names)
	}
}
