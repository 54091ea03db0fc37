package cli_test

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestABadFileExits2AndNamesLineKeyAndCause(t *testing.T) {
	t.Parallel()
	for content, parts := range map[string][]string{
		"seed: 1\nvalidatrs: 9\n":                     {"my.yaml:2: validatrs: unknown key", "validators"},
		"network:\n\n  delay: 20\n":                   {"my.yaml:3: network.delay: ", "unit"},
		"validators: 8\nquorum: 9\n":                  {"my.yaml:2: quorum: ", "more than the 8 validators"},
		"load:\n  duration: 1ms\n":                    {"my.yaml:2: load.duration: ", "holds no payment"},
		"load:\n  paymentsPerRedeem: 100000\n":        {"my.yaml:2: load.paymentsPerRedeem: a redeem could take"},
		"seed: 1\nnetwork:\n  regions: missing.csv\n": {"my.yaml:3: network.regions: ", "missing.csv: no such file"},
		"network:\n  regions: bad.csv\n":              {"my.yaml:2: network.regions: bad.csv:2: column 2: ", "not a number"},
	} {
		dir := t.TempDir()
		write(t, filepath.Join(dir, "bad.csv"), ",a\na,soon\n")
		out := filepath.Join(dir, "out")
		j := orchestrator(t, "run", write(t, filepath.Join(dir, "my.yaml"), content), "--out", out).exits(2, parts...)
		if wantAbsent(t, out); j.stdout.String() != "" {
			t.Errorf("standard output has %q", &j.stdout)
		}
	}
}

func TestBadArgumentsExit2(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	for want, args := range map[string][]string{
		"accepts 1 arg":                         {},
		"neither a file nor a ready experiment": {"slow"},
		"is a directory":                        {t.TempDir()},
		"unknown flag: --fast":                  {file, "--fast"},
		"is not KEY=VALUE":                      {file, "--set", "quorum"},
		"--set quorum: ":                        {file, "--set", "quorum=many"},
		"--set load.paymentsPerRedeem: ":        {file, "--set", "load.paymentsPerRedeem=100000"},
		"runtime: ":                             {file, "--runtime", "local, seed: 2"},
		"--wait must be above zero":             {file, "--wait", "0s"},
		"is no run name":                        {file, "--run", "a.>"},
	} {
		orchestrator(t, append([]string{"run", "--out", out}, args...)...).exits(2, want)
		wantAbsent(t, out)
	}
	orchestrator(t, "walk").exits(2, "unknown command", "See 'orchestrator --help'")
	orchestrator(t, "report", out).exits(2, "no such file")
	orchestrator(t, "report", t.TempDir()).exits(2, "not a result folder")
}

func TestADryRunPrintsOnlyTrialsAndCreatesNothing(t *testing.T) {
	t.Parallel()
	_, out := small(t)
	file := write(t, filepath.Join(t.TempDir(), "my.yaml"), "runtime: kubernetes\nvalidators: 9\nquorum: 3\n")
	j := orchestrator(t, "run", file, "--dry-run", "--out", out, "--runtime", "local",
		"--set", "quorum=[4,10]", "--set", "adversary.fraction=[0,0.2]").exits(0, "Skipped: ", "quorum=10")
	ids := map[string]bool{}
	for line := range strings.Lines(j.stdout.String()) {
		var trial experiment.Trial
		expect.NoError(t, json.Unmarshal([]byte(line), &trial))
		if p := trial.Params; p.Quorum != 4 || p.Validators != 9 || p.Runtime != experiment.Local {
			t.Errorf("the trial %+v does not follow the flags and the file", p)
		}
		ids[trial.ID] = true
	}
	if wantAbsent(t, out); len(ids) != 4 {
		t.Errorf("%d trials, want two protocols at two fractions", len(ids))
	}
}
