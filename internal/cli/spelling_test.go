package cli_test

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/input/textfile/textfiletest"
	"github.com/stealthdust/testbed/internal/runtime/sim/cost"
)

func TestFilesSavedInAnotherWayAreTheSameExperiment(t *testing.T) {
	t.Parallel()
	const (
		file = "name: Été\nruntime: sim\ncrypto: modelled\nprotocol: stealthdust\nvalidators: 10\nquorum: 3\nadversary: {fraction: 0.1}\n" +
			"network: {regions: far.csv, jitter: 2ms}\nload: {duration: 1s}\nsim: {costs: costs.csv}\n"
		table = ",Oslo,Zürich\nOslo,2,40.5\nZürich,41,3\n"
	)
	costs := string(cost.BuiltIn().Encode())
	run := func(out, file, table, costs string) *job {
		dir := t.TempDir()
		write(t, filepath.Join(dir, "far.csv"), table)
		write(t, filepath.Join(dir, "costs.csv"), costs)
		return orchestrator(t, "run", write(t, filepath.Join(dir, "my.yaml"), file), "--out", out)
	}
	otherFile := textfiletest.Saved(strings.NewReplacer("0.1", "10%", "2ms", "2 ms", "quorum", "Quorum", "modelled", "Modelled").Replace(file))["UTF-16 LE"]
	otherTable := textfiletest.Saved("Round trips;;\n;;\n;OSLO;ZÜRICH\nZürich;41 ms;3\nOslo;2;40,5\n")["Latin-1"]
	otherCosts := textfiletest.Saved(strings.ReplaceAll(costs, ",", "\t"))["UTF-16 BE"]

	clean, other := filepath.Join(t.TempDir(), "out"), filepath.Join(t.TempDir(), "out")
	run(clean, file, table, costs).exits(0)
	run(other, otherFile, otherTable, otherCosts).exits(0)
	samples := func(dir string) map[string]string { return files(t, filepath.Join(dir, "samples")) }
	if len(samples(clean)) != 1 || !maps.Equal(samples(clean), samples(other)) {
		t.Errorf("the samples differ:\n%v\n%v", samples(clean), samples(other))
	}

	run(clean, otherFile, otherTable, otherCosts).exits(0, "Every trial is already done")
	run(other, file, table, costs).exits(0, "Every trial is already done")
	run(other, file, strings.Replace(table, "40.5", "40.6", 1), costs).exits(2, `"far.csv" has changed`)
}

func TestAnEndlessFileIsRefusedWhereverItIsNamed(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	for _, args := range [][]string{
		{"/dev/zero"},
		{file, "--set", "network.regions=/dev/zero"},
		{file, "--runtime", "sim", "--set", "sim.costs=/dev/zero"},
		{file, "--runtime", "kubernetes", "--kubeconfig", unreachable(t), "--values", "/dev/zero"},
	} {
		orchestrator(t, append([]string{"run", "--out", out}, args...)...).exits(2, "/dev/zero: is larger than the limit")
		wantAbsent(t, out)
	}
}

func TestValuesAreReadHoweverTheyAreSaved(t *testing.T) {
	t.Parallel()
	file, out := small(t)
	for how, content := range textfiletest.Saved("# Mémoire\nvalidator:\n  resources: {limits: {memory: 16Mi}}\n") {
		values := write(t, filepath.Join(t.TempDir(), strings.ReplaceAll(how, " ", "-")), content)
		orchestrator(t, "run", file, "--out", out, "--runtime", "kubernetes", "--kubeconfig", unreachable(t), "--values", values).exits(2, "limits memory to 16Mi")
	}
}
