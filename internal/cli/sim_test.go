package cli_test

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestAWonAttackIsAResultAndItsParametersAreCalledUnsafe(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	orchestrator(t, "run", file, "--out", out, "--runtime", "sim", "--set", "faulty=2",
		"--set", "adversary={strategy: erase, fraction: 0.23, attempts: 3}").exits(0, "Warning: These parameters are unsafe", "erase won 3 of 3 attempts")
	if r := results(t, out)[0]; r.Audit.OK || r.Attack.Successes != 3 {
		t.Errorf("the result has %+v and %+v, want a failed audit and 3 wins", r.Audit, r.Attack)
	}
	expect.Text(t, files(t, out)["report.html"], "erase")
}

func TestAResultFolderRunsAgainWithItsOwnCosts(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	costs, slow := filepath.Join(filepath.Dir(file), "slow.csv"), string(cost.BuiltIn().Encode())+"ring,9,0\nsign,1,1\n"
	write(t, costs, slow)
	run := []string{"run", file, "--out", out, "--runtime", "sim", "--set", "sim.costs=slow.csv"}
	orchestrator(t, run...).exits(0)
	write(t, costs, strings.Replace(slow, "sign,1,1", "sign,1,2", 1))
	orchestrator(t, run...).exits(2, `the table of costs "slow.csv" has changed`)
	write(t, costs, "nonsense")
	orchestrator(t, run...).exits(2, "sim.costs", "has no row that names the columns")

	again := filepath.Join(t.TempDir(), "again")
	orchestrator(t, "run", filepath.Join(out, "experiment.yaml"), "--out", again).exits(0)
	first, second := results(t, out)[0], results(t, again)[0]
	if hash := first.Host.Sim.Costs; hash != second.Host.Sim.Costs || hash == cost.BuiltIn().Hash() {
		t.Errorf("the runs had the costs %s and %s, want the same and not the built-in ones", hash, second.Host.Sim.Costs)
	}
	if first.Host, second.Host = (experiment.Host{}), (experiment.Host{}); !reflect.DeepEqual(first, second) {
		t.Errorf("apart from the host, the results differ:\n%+v\n%+v", first, second)
	}
}

func TestWhatOnlyOneRuntimeHasIsRefusedElsewhere(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	orchestrator(t, "run", file, "--out", out, "--runtime", "sim", "--metrics", "127.0.0.1:0").exits(2, "--metrics has no effect on the sim runtime")
	orchestrator(t, "run", file, "--out", out, "--set", "adversary.strategy=unmask").exits(2, "strategy unmask needs runtime sim")
	wantAbsent(t, out)
}

func TestAnAttackThatItsSettingWouldDecideIsRefused(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	for set, want := range map[string]string{
		"load.deadline=100ms":       "load.deadline: 100ms is so short that it could decide an attack's attempts, want at least 237ms",
		"load.settleDeadline=300ms": "load.settleDeadline: 300ms is so short",
		"network.hold=1m":           "want at least 1m0.237s",
		"fractions=1":               "burn makes two payments",
	} {
		orchestrator(t, "run", file, "--out", out, "--runtime", "sim", "--set", "adversary.strategy=burn", "--set", set).exits(2, want)
	}
	wantAbsent(t, out)
}

func TestATrialMayTakeNoTime(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	var free cost.Table
	for op := range cost.Ops {
		free.Set(op, 0, 0)
	}
	write(t, filepath.Join(filepath.Dir(file), "free.csv"), string(free.Encode()))
	orchestrator(t, "run", file, "--out", out, "--runtime", "sim", "--set", "sim.costs=free.csv", "--set", "network={delay: 0, batch: 0, hold: 0}").exits(0)
	if settle := results(t, out)[0].Settle; settle.Completed != 1 || settle.LatencyMs.Max != 0 || settle.PerSecond != 0 {
		t.Errorf("got the settlements %+v, want one that took no time, and no rate", settle)
	}
}

func TestOneSweepHoldsAllThreeClocks(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	orchestrator(t, "run", file, "--out", out, "--set", "protocol=stealthdust", "--set", "clock=[simulated,virtual,real]").exits(0, "built-in costs", "slowdown")
	all := results(t, out)
	for i, r := range all {
		if h := r.Host; (h.Sim != nil) != (i == 0) || (h.Clock != nil) != (i == 1) || h.Pay.Nodes.Validators.CPUMs.Mean <= 0 || r.Pay.Completed != all[0].Pay.Completed {
			t.Errorf("on the clock %v, %d payments completed on %+v", r.Params.Clock, r.Pay.Completed, h)
		}
	}
	expect.Text(t, files(t, out)["summary.csv"], "pay.nodes.sellers.bytesIn.busiest", "host.clock.slowdown")
}
