// Package withbuiltin registers the built-in plugins for a test that imports it.
package withbuiltin

import (
	"github.com/stealthdust/testbed/internal/trial/registry"
	"github.com/stealthdust/testbed/pkg/builtin"
)

func init() {
	if err := registry.Add(builtin.All()...); err != nil {
		panic(err)
	}
}
