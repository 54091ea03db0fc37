package cli_test

import (
	"maps"
	"path/filepath"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

func TestReportComparesRunsInAFolderOfItsOwn(t *testing.T) {
	file, _ := small(t)
	t.Chdir(t.TempDir())
	orchestrator(t, "run", file, "--out", "near", "--runtime", "sim", "--set", "network.delay=1ms").exits(0)
	orchestrator(t, "run", file, "--out", "far", "--runtime", "sim", "--set", "network.delay=9ms").exits(0)
	stored := files(t, "near")

	report := orchestrator(t, "report", "near", "far").exits(0, "Report: "+filepath.Join("results", "comparison-"))
	expect.Text(t, report.stdout.String(), "network.delay  1ms   9ms", "Changes from near")
	orchestrator(t, "report", "near", "far", "--out", "both").exits(0)
	expect.Text(t, files(t, "both")["report.html"], "far: StealthDust")

	orchestrator(t, "report", "near", "far", "--out", "near").exits(2, "near holds a run", "--out")
	orchestrator(t, "report", "near", "near/.").exits(2, "the same folder")
	orchestrator(t, "report", "near", "--out", "elsewhere").exits(2, "two runs or more")
	if !maps.Equal(files(t, "near"), stored) {
		t.Error("a comparison changed a run's folder")
	}
}
