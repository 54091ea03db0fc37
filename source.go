// Package testbed holds the source of the pods' programs and the Helm chart, so that an installed
// orchestrator needs no checkout and its pods run exactly its own code. Other projects want the packages under pkg.
package testbed

import "embed"

// Source is part of this module's tree. Which part may change from one release to the next.
//
//go:embed go.mod go.sum cmd/broker cmd/loadgen cmd/validator internal pkg all:helm
var Source embed.FS
