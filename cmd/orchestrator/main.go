// Command orchestrator runs experiments and writes their reports.
package main

import (
	"github.com/stealthdust/testbed/pkg/builtin"
	"github.com/stealthdust/testbed/pkg/testbed"
)

func main() { testbed.Main(builtin.All()...) }
