package image

import (
	"io/fs"
	"os/exec"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stealthdust/testbed"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestThePodsProgramsAreWholeInTheSourceAndLinkNothingHeavy(t *testing.T) {
	const module = "github.com/stealthdust/testbed"
	for _, command := range commands {
		output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module+"/cmd/"+command).Output()
		expect.NoError(t, err)
		for dependency := range strings.FieldsSeq(string(output)) {
			if dir, ours := strings.CutPrefix(dependency, module+"/"); ours {
				if _, err := fs.Stat(testbed.Source, dir); err != nil {
					t.Errorf("%s needs %s, which the orchestrator does not carry", command, dir)
				}
			}
			server := command != "broker" && strings.Contains(dependency, "nats-server")
			if server || strings.Contains(dependency, "k8s.io") || strings.Contains(dependency, "gonum.org/v1/plot") {
				t.Fatalf("%s links %s, which every pod would pay for", command, dependency)
			}
		}
	}
}

func TestOnlyCodeNamesTheSource(t *testing.T) {
	sum := func(changed string) string {
		tree := fstest.MapFS{"go.mod": {}, "a/a.go": {}, "a/a_test.go": {}, "a/testdata/a": {}, "helm/values.yaml": {}}
		tree[changed].Data = []byte("changed")
		s, err := sumOf(tree)
		expect.NoError(t, err)
		return s
	}
	usual := sum("a/a_test.go")
	for file, counts := range map[string]bool{"go.mod": true, "a/a.go": true, "a/testdata/a": false, "helm/values.yaml": false} {
		if (sum(file) != usual) != counts {
			t.Errorf("a change to %s counts: %v", file, !counts)
		}
	}
}
