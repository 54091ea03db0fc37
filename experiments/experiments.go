// Package experiments holds the ready experiments, so that an installed orchestrator needs no checkout.
package experiments

import "embed"

// Files holds one YAML file for each experiment.
//
//go:embed *.yaml
var Files embed.FS
