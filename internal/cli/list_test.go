package cli_test

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/sweep"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestEachReadyExperimentIsListedAndPrintsAFileWithItsTrials(t *testing.T) {
	t.Parallel()
	list := orchestrator(t, "list").exits(0).stdout.String()
	for _, name := range strings.Split(sweep.ReadyNames(), ", ") {
		row := regexp.MustCompile(`(?m)^` + name + ` +[a-z]+ +(\d+) +\d+ (s|min) +[A-Z].+\?$`).FindStringSubmatch(list)
		if row == nil {
			t.Fatalf("%s has no row with a time and a question in:\n%s", name, list)
		}
		run := orchestrator(t, "run", name, "--dry-run").exits(0)
		trials := run.stdout.String()
		// That a protocol has no safe parameters is a finding. Any other skip is a mistake in the file.
		skips, unsafe := strings.Count(run.stderr.String(), "Skipped"), strings.Count(run.stderr.String(), "has no parameters for safety")
		if got := strconv.Itoa(strings.Count(trials, "\n")); got != row[1] || skips > unsafe {
			t.Errorf("%s is listed with %s trials, and has %s after:\n%s", name, row[1], got, &run.stderr)
		}
		copied := write(t, filepath.Join(t.TempDir(), "mine.yaml"), orchestrator(t, "list", name).exits(0).stdout.String())
		if orchestrator(t, "run", copied, "--dry-run").exits(0).stdout.String() != trials {
			t.Errorf("a copy of %s has other trials", name)
		}
	}
	expect.Text(t, list, "latency", "throughput", "cycle", "candidates", "quorum", "adversary", "complexity", "anonymity", "kind", "cloud")
	orchestrator(t, "list", "slow").exits(2, `"slow" is not a ready experiment`, "quick")
}
