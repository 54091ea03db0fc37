package audit

import (
	"go/build"
	"slices"
	"strings"
	"testing"
)

func TestSharesNoLogicWithTheProtocols(t *testing.T) {
	allowed := []string{
		"github.com/cloudflare/circl/ecc/bls12381",
		"github.com/stealthdust/testbed/pkg/experiment",
		"github.com/stealthdust/testbed/pkg/ringvrf",
		"pgregory.net/rapid",
	}
	pkg, err := build.ImportDir(".", 0)
	if err != nil {
		t.Fatalf("reading the package: %v", err)
	}
	for _, path := range slices.Concat(pkg.Imports, pkg.TestImports) {
		host, _, _ := strings.Cut(path, "/")
		if strings.Contains(host, ".") && !slices.Contains(allowed, path) {
			t.Errorf("the auditor imports %s; outside the standard library it may import only %v", path, allowed)
		}
	}
}
