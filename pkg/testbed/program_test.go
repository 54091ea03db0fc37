package testbed_test

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestAProgramOfOnesOwnSpeaksOfItself(t *testing.T) {
	const example = "../../examples/endorse"
	program := filepath.Join(t.TempDir(), "mine")
	expect.NoError(t, exec.CommandContext(t.Context(), "go", "build", "-C", example, "-ldflags=-s -w", "-o", program).Run())
	for want, args := range map[string][]string{
		"mine run my.yaml":       {"--help"},
		"mine run my.yaml --set": {"run", "--help"},
		`(?s)workload +broadcast.*protocol +endorse-lazy.*attack +equivocate +Two.*metric +members.*key +broadcast.valueBytes=32`: {"list"},
		"memory leaves out the events": {"run", "--dry-run", filepath.Join(example, "endorse.yaml")},
	} {
		said, err := exec.CommandContext(t.Context(), program, args...).CombinedOutput()
		if err != nil || !regexp.MustCompile(want).Match(said) || regexp.MustCompile(`orchestrator [a-z]|quick`).Match(said) {
			t.Errorf("%q gives the error %v, lacks %q, or names what the program does not have:\n%s", args, err, want, said)
		}
	}
}
