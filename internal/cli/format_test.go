package cli_test

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// testdata/format1 was written by the first release, and is never made anew.
func TestAFolderOfTheFirstReleaseOpensWhole(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	expect.NoError(t, os.CopyFS(out, os.DirFS("testdata/format1")))
	summary := func() [][]string {
		rows, err := csv.NewReader(strings.NewReader(files(t, out)["summary.csv"])).ReadAll()
		expect.NoError(t, err)
		return rows
	}
	then, trials := summary(), files(t, out)["trials.jsonl"]
	orchestrator(t, "run", out).exits(2, "is a result folder", "experiment.yaml")
	orchestrator(t, "run", filepath.Join(out, "experiment.yaml"), "--out", out).exits(0, "Every trial is already done")
	now := summary()
	for row, was := range then {
		if !slices.Equal(now[row][:len(was)], was) {
			t.Fatalf("row %d was\n%q\nand is\n%q", row, was, now[row])
		}
	}
	if brokers := results(t, out)[0].Params.Cluster.Brokers; brokers != 1 || files(t, out)["trials.jsonl"] != trials {
		t.Errorf("the trials changed, or a key that came later is %d and not at its default", brokers)
	}
}
