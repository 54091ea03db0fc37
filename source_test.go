package testbed

import (
	"io/fs"
	"os/exec"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestTheHashFollowsAllButTheTests(t *testing.T) {
	hash := func(changed string) string {
		tree := fstest.MapFS{"go.sum": {}, "a/a.go": {}, "a/costs.csv": {}, "a/a_test.go": {}, "a/testdata/a": {}, "internal/report/a.go": {}, "helm/values.yaml": {}, "experiments/a.yaml": {}}
		tree[changed].Data = []byte("changed")
		s, err := hashOf(tree)
		expect.NoError(t, err)
		return s
	}
	usual := hash("a/a_test.go")
	for file, counts := range map[string]bool{"go.sum": true, "a/a.go": true, "a/costs.csv": true, "helm/values.yaml": true, "a/testdata/a": false, "internal/report/a.go": false, "experiments/a.yaml": false} {
		if (hash(file) != usual) != counts {
			t.Errorf("a change to %s counts: %v", file, !counts)
		}
	}
}

func TestTheSourceHoldsAllOfTheOrchestrator(t *testing.T) {
	const module = "github.com/stealthdust/testbed/"
	output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module+"cmd/orchestrator").Output()
	expect.NoError(t, err)
	_, err = fs.Stat(Source, "source.go")
	expect.NoError(t, err)
	for dependency := range strings.FieldsSeq(string(output)) {
		dir, ours := strings.CutPrefix(dependency, module)
		if _, err := fs.Stat(Source, dir); ours && err != nil {
			t.Errorf("the orchestrator runs %s, which it does not carry", dir)
		}
	}
}
