package cli_test

import (
	"regexp"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestTheVersionIsTheOneThatAResultFolderRecords(t *testing.T) {
	t.Parallel()
	printed := orchestrator(t, "--version").exits(0).stdout.String()
	parts := regexp.MustCompile(`^orchestrator version (\S+), built with (go.+) from source ([0-9a-f]{16})\n$`).FindStringSubmatch(printed)
	if parts == nil {
		t.Fatalf("--version prints %q", printed)
	}
	file, out := small(t)
	orchestrator(t, "run", file, "--runtime", "sim", "--out", out).exits(0)
	expect.Text(t, files(t, out)["experiment.yaml"], "version: "+parts[1], "go: "+parts[2], parts[3])
	expect.Text(t, files(t, out)["trials.jsonl"], `"source":"`+parts[3])
}
