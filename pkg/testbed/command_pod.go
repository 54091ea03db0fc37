//go:build stealthdust_pod

package testbed

import "github.com/spf13/cobra"

// newCommand has no commands of its own in the pods' image. Hundreds of pods run on one machine, and the orchestrator's
// Kubernetes client would take most of their memory.
func newCommand() *cobra.Command { return &cobra.Command{Use: "pod"} }
