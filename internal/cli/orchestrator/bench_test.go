package orchestrator

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/vrfbench"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin"
)

func runBench(t *testing.T, args ...string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	code = cli.Run(t.Context(), New(), append([]string{"bench"}, args...), &out, &errs)
	return code, out.String(), errs.String()
}

func TestBenchWithoutNodeTimesOursAndSaysHowToCompare(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	code, stdout, stderr := runBench(t, "--rings", "2", "--rounds", "1", "--native", t.TempDir(), "--json")
	var report vrfbench.Report
	if err := json.Unmarshal([]byte(stdout), &report); code != 0 || err != nil || len(report.Results) != 1 {
		t.Fatalf("exit code %d and error %v, after:\n%s%s", code, err, stdout, stderr)
	}
	if !strings.Contains(stderr, "npm install") || report.Native != "" || !strings.Contains(report.Table(), "not timed:\n- starting Node") {
		t.Errorf("the missing comparison is not explained:\n%s%s", stdout, stderr)
	}
	result := report.Results[0]
	if result.Size != (vrfbench.Size{Ring: 2, Quorum: 2}) || len(result.Figures) != 8*3 {
		t.Errorf("%d figures for %+v, want 8 operations of 3 schemes for a quorum of both keys", len(result.Figures), result.Size)
	}
	for _, f := range result.Figures {
		if f.Milliseconds.Min <= 0 || f.E.Min <= 0 || f.NativeOverThis != nil {
			t.Errorf("got %+v, want times and no ratio", f)
		}
	}
}

func TestBenchRefusesBadSizes(t *testing.T) {
	for args, cause := range map[string]string{
		"--rings 1":                 "a ring of 1 keys, want 2 to 65279",
		"--rings 255,65280":         "a ring of 65280 keys",
		"--rings 8,8":               "listed twice",
		"--rings 64,16 --quorum 32": "a quorum of 32 in a ring of 16, want 1 to 16",
		"--quorum 0":                "a quorum of 0",
		"--rounds 0":                "0 rounds",
	} {
		if code, stdout, stderr := runBench(t, strings.Fields(args)...); code != 2 || stdout != "" || !strings.Contains(stderr, cause) {
			t.Errorf("%s: exit code %d, want 2 and %q, after:\n%s%s", args, code, cause, stdout, stderr)
		}
	}
}
