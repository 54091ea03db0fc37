package image

import (
	"io/fs"
	"os/exec"
	"strings"
	"testing"

	"github.com/stealthdust/testbed"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestThePodsProgramsAreWholeInTheSourceAndLinkNothingHeavy(t *testing.T) {
	const module = "github.com/stealthdust/testbed"
	for _, command := range []string{"broker", "loadgen", "validator"} {
		output, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module+"/cmd/"+command).Output()
		expect.NoError(t, err)
		for dependency := range strings.FieldsSeq(string(output)) {
			if dir, ours := strings.CutPrefix(dependency, module+"/"); ours {
				if _, err := fs.Stat(testbed.Source, dir); err != nil {
					t.Errorf("%s needs %s, which the orchestrator does not carry", command, dir)
				}
			}
			server := command != "broker" && strings.Contains(dependency, "nats-server")
			if server || dependency == module || strings.Contains(dependency, "k8s.io") || strings.Contains(dependency, "gonum.org/v1/plot") {
				t.Fatalf("%s links %s, which every pod would pay for", command, dependency)
			}
		}
	}
}
