package analysis_test

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/analysis"
	"github.com/stealthdust/testbed/internal/report/reporttest"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// named makes a result folder whose path ends in name.
func named(t *testing.T, name, file string, fill func(*reporttest.Trial)) string {
	t.Helper()
	dir := filepath.Join(t.TempDir(), name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(dir), 0o777), os.Rename(reporttest.Folder(t, file, fill), dir)); err != nil {
		t.Fatalf("naming a folder: %v", err)
	}
	return dir
}

func compared(t *testing.T, dirs ...string) *analysis.Report {
	t.Helper()
	report, err := analysis.Compare(dirs...)
	if err != nil {
		t.Fatalf("Compare: %v", err)
	}
	return report
}

// comparedTable returns the terminal's table with single spaces between its words.
func comparedTable(t *testing.T, dirs ...string) string {
	t.Helper()
	var table strings.Builder
	if err := compared(t, dirs...).WriteTable(&table); err != nil {
		t.Fatalf("WriteTable: %v", err)
	}
	return strings.Join(strings.Fields(table.String()), " ")
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[path] = read(t, dir, path)
		}
		return err
	})
	if err != nil {
		t.Fatalf("reading a folder: %v", err)
	}
	return files
}

func slower(tr *reporttest.Trial) {
	healthy(tr)
	for i := range tr.Samples {
		tr.Samples[i].LatencyMs *= 1.5
	}
}

func TestTwoRunsOfOneExperimentAreNeverPooled(t *testing.T) {
	const file = "protocol: [stealthdust, baseline]\ncandidates: [24, 48]"
	before, after, to := named(t, "before", file, healthy), named(t, "after", file, slower), t.TempDir()
	write(t, regexp.MustCompile(`version: .*`).ReplaceAllString(read(t, after, "experiment.yaml"), "version: v2"), after, "experiment.yaml")
	stored := contents(t, before)

	out := publish(t, compared(t, before, after), to)
	if len(out.rows) != 6 {
		t.Fatalf("got %d rows, want 3 for each run", len(out.rows))
	}
	wantCells(t, out.rows[0], map[string]string{"run": "before", "candidates": "24", "trials": "1", "pay.p50Ms": "104"})
	wantCells(t, out.rows[1], map[string]string{"run": "after", "candidates": "24", "trials": "1", "pay.p50Ms": "156"})
	wantIn(t, "the table", strings.Join(strings.Fields(out.table), " "), "after stealthdust 2 0% +50% +50%", "after baseline 1 0% +50%", " v2 ")
	wantNotIn(t, "report.html", out.html, "Compare with care", "StealthDust is lower", filepath.Dir(before))
	wantIn(t, "the plot", read(t, to, "plots", "latency-p50-by-candidates.svg"), ">before: StealthDust<", ">after: StealthDust<", ">after: Baseline")
	if !maps.Equal(stored, contents(t, before)) {
		t.Error("the comparison changed a run's folder")
	}
}

func TestAComparisonSaysWhatDiffers(t *testing.T) {
	const sim = "runtime: sim\nprotocol: baseline\n"
	costs := func(hash string) func(*reporttest.Trial) {
		return func(tr *reporttest.Trial) { healthy(tr); tr.Host.Sim = &experiment.Simulation{Costs: hash} }
	}
	attack := func(tr *reporttest.Trial) { tr.Attempt(1) }
	first := named(t, "a", sim+"quorum: [6, 9]", costs("c1"))
	for _, c := range []struct {
		file string
		fill func(*reporttest.Trial)
		want []string
	}{
		{sim + "quorum: [6, 9]\nnetwork: {delay: 5ms}", costs("c1"), []string{"network.delay 20ms 5ms Keys", "differ. run protocol", "b baseline 2 0%"}},
		{"protocol: baseline\nquorum: [6, 9]", healthy, []string{"runtime sim local", "Only some runs are simulated"}},
		{sim + "quorum: [6, 9]", costs("c2"), []string{"table of CPU costs c1 c2", "different tables of costs"}},
		{sim + "quorum: [9, 12]\nseed: 2\nvalidators: 60", costs("c1"), []string{"quorum 6, 9 9, 12", "one alone: seed, validators.", "b baseline 1 0%"}},
		{sim + "quorum: 12", costs("c1"), []string{"b shares no usable point with a"}},
		{sim + "quorum: 9\nadversary: {fraction: 0.1, strategy: erase}", attack, []string{"b shares no usable point with a", "b baseline erase 1 of 100"}},
	} {
		wantIn(t, "the table of "+c.file, comparedTable(t, first, named(t, "b", c.file, c.fill)), c.want...)
	}
}

func TestAComparisonOfLiveRunsNamesTheHostAndWhatIsMissing(t *testing.T) {
	const file = "protocol: baseline\nseed: [1, 2, 3]"
	a, b := named(t, "a", file, healthy), named(t, "b", file, func(tr *reporttest.Trial) {
		if healthy(tr); tr.Params.Seed == 2 {
			tr.Break("lost the broker")
		}
	})
	write(t, regexp.MustCompile(`(arch: \w+\s+cores:) \d+`).ReplaceAllString(read(t, b, "experiment.yaml"), "$1 999"), b, "experiment.yaml")
	write(t, strings.Join(strings.SplitAfter(read(t, b, "trials.jsonl"), "\n")[:2], ""), b, "trials.jsonl")
	wantIn(t, "the table", comparedTable(t, a, b),
		"trials 3 1 usable of 3", " 999 ", "different hosts", "b is unfinished: it has 2 of 3 trials", "b baseline 1 0%", "error: b/baseline-")
	alone := analyse(t, b, b)
	wantIn(t, "the report of b alone", alone.html, "The run is unfinished: it has 2 of 3 trials")
	wantIn(t, "the table of b alone", alone.table, "The run is unfinished")
	wantNotIn(t, "the table of a alone", analyse(t, a, a).table, "unfinished")
}

func TestMorePodsAreNoOtherHost(t *testing.T) {
	onKind := func(name, validators string, cores int) string {
		return named(t, name, "runtime: kind\nprotocol: baseline\nvalidators: "+validators, func(tr *reporttest.Trial) {
			healthy(tr)
			n := tr.Params.Validators
			tr.Host.Cores, tr.Host.Pods = cores, &experiment.Pods{Count: n, Nodes: 1, PerCore: float64(n / cores)}
		})
	}
	a := onKind("a", "24", 2)
	table := comparedTable(t, a, onKind("b", "48", 2))
	wantIn(t, "the table", table, "pods 24 on 1 node 48 on 1 node")
	wantNotIn(t, "the table", table, "Compare with care")
	wantIn(t, "the table", comparedTable(t, a, onKind("b", "48", 4)), "different hosts", "one alone: validators, the host.")
}

func TestAComparisonNoticesAnEditedRegionTable(t *testing.T) {
	const file = "protocol: baseline\nnetwork: {regions: world.csv}"
	a, b := named(t, "a", file, healthy), named(t, "b", file, healthy)
	wantNotIn(t, "the table", comparedTable(t, a, b), "Compare with care")
	write(t, ",x\nx,40\n", folder.TablePath(b, "world.csv"))
	wantIn(t, "the table", comparedTable(t, a, b), "different files under the name of the region table world.csv")
}

func TestRunsAreToldApartWhateverTheirNames(t *testing.T) {
	const file = "protocol: baseline"
	wantIn(t, "the table", comparedTable(t, named(t, "x/run", file, healthy), named(t, "y/run", file, healthy)), "run x/run y/run trials")

	to := t.TempDir()
	out := publish(t, compared(t, named(t, "=1;<evil>\x1b[2J\u202e", file, healthy), named(t, "b", file, healthy)), to)
	wantInert(t, to, out)
	wantIn(t, "the table", out.table, `=1;<evil>\x1b[2J\u202e`)
	wantCells(t, out.rows[1], map[string]string{"run": "B"})
}

func TestAComparisonIsRefused(t *testing.T) {
	a, b := named(t, "a", "protocol: baseline", healthy), named(t, "b", "protocol: baseline", healthy)
	link, foreign := filepath.Join(t.TempDir(), "link"), t.TempDir()
	if err := os.Symlink(a, link); err != nil {
		t.Fatalf("linking a folder: %v", err)
	}
	for want, dirs := range map[string][]string{"the same folder": {a, b, link}, "not a result folder": {a, foreign}, "not 1": {a}} {
		if _, err := analysis.Compare(dirs...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}

	write(t, "mine", foreign, "report.html")
	report, own := compared(t, a, b), filepath.Join(t.TempDir(), "new")
	for dir, want := range map[string]string{a: "holds a run", foreign: "is not empty"} {
		stored := contents(t, dir)
		if err := report.Save(dir); !errors.Is(err, folder.ErrRefused) || !strings.Contains(err.Error(), want) || !maps.Equal(stored, contents(t, dir)) {
			t.Errorf("got the error %v, want one with %q and the folder as it was", err, want)
		}
	}
	if err := errors.Join(report.Save(own), report.Save(own)); err != nil {
		t.Errorf("saving twice to a new folder: %v", err)
	}
}
