package cli_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/testkit/arkvectors"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/ringvrf"
)

// runBandersnatch pays and redeems, and has the auditor check the proofs. It repeats no query, since on a busy
// machine each repeat would have every member prove again.
func runBandersnatch(t *testing.T, file, out string, flags ...string) {
	t.Helper()
	orchestrator(t, append([]string{
		"run", file, "--out", out, "--set", "crypto=bandersnatch", "--set", "protocol=stealthdust", "--set", "validators=9", "--set", "candidates=9",
		"--set", "quorum=3", "--set", "eta=0.66", "--set", "threshold=2", "--set", "network={hold: 0, retry: 1m}",
		"--set", "load={rate: 1, duration: 1s, warmup: 0s, deadline: 2m, settlements: 0, redeems: 1}",
	}, flags...)...).exits(0)
	if r := results(t, out)[0]; r.Pay.Completed != 1 || r.Redeem.Completed != 1 || !r.Audit.OK {
		t.Errorf("%d payments and %d redeems completed with the audit %+v, want one of each", r.Pay.Completed, r.Redeem.Completed, r.Audit)
	}
}

func TestBandersnatchIsSimulatedWhereTheTablePricesIt(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	var table strings.Builder
	for line := range strings.Lines(string(cost.BuiltIn().Encode())) {
		if !strings.HasPrefix(line, "bandersnatch.") {
			table.WriteString(line)
		}
	}
	path := write(t, filepath.Join(filepath.Dir(file), "costs.csv"), table.String())
	run := []string{"run", file, "--out", out, "--runtime", "sim", "--set", "crypto=bandersnatch", "--set", "sim.costs=costs.csv"}
	orchestrator(t, run...).exits(2, "sim.costs", "no row for bandersnatch.ring", "orchestrator costs")

	const proving = 3 * time.Second
	for op, takes := range map[string]time.Duration{"ring": 1, "eval": 1, "prove": proving, "verify": 1, "verifyMore": 1} {
		fmt.Fprintf(&table, "bandersnatch.%s,9,%d\n", op, takes)
	}
	write(t, path, table.String())
	orchestrator(t, append(run, "--set", "validators=10", "--set", "candidates=10")...).exits(2, "sim.costs", "rings of up to 9")
	runBandersnatch(t, file, out, "--runtime", "sim", "--set", "sim.costs=costs.csv")
	if got, least := results(t, out)[0].Pay.LatencyMs.P50, proving.Seconds()*1000; got < least || got > 1.1*least {
		t.Errorf("the payment took %v ms, want a little over the %v ms of one proof", got, least)
	}
}

func TestBandersnatchRunsOnTheOfficialString(t *testing.T) {
	file, out := small(t)
	write(t, filepath.Join(filepath.Dir(file), "zcash.bin"), string(arkvectors.SRS(t)))
	runBandersnatch(t, file, out, "--set", "srs=zcash.bin")
}

func TestAReferenceStringIsCheckedAndKept(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	path := filepath.Join(filepath.Dir(file), "my string.bin")
	run := []string{"run", file, "--out", out, "--set", "crypto=bandersnatch", "--set", "srs=my string.bin"}
	orchestrator(t, run...).exits(2, "srs", "my string.bin", "no such file")
	write(t, path, "nonsense")
	orchestrator(t, run...).exits(2, "srs", "these 8 bytes are not")
	srs, err := ringvrf.GenerateSRS([]byte("mine"), 255)
	expect.NoError(t, err)
	write(t, path, string(srs.Bytes()))
	orchestrator(t, append(run, "--set", "validators=256", "--set", "candidates=256")...).exits(2, "srs", "a ring of 256 keys needs 3073")
	wantAbsent(t, out)

	runBandersnatch(t, file, out, "--set", "srs=my string.bin")
	write(t, path, "nonsense")
	orchestrator(t, "run", filepath.Join(out, "experiment.yaml"), "--out", out).exits(0)
}
