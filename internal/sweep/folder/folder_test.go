package folder

import (
	"errors"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/pkg/experiment"
)

const tableName = "../maps/world.csv"

var (
	tables  = map[string][]byte{tableName: []byte(",a\na,1\n")}
	samples = []experiment.Sample{
		{Op: experiment.OpPay, Outcome: experiment.Completed, LatencyMs: 61.5, Delays: 3},
		{Op: experiment.OpSettle, Outcome: experiment.TimedOut, ScheduledMs: 7},
	}
)

func check(t testing.TB, doing string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", doing, err)
	}
}

func parse(t testing.TB, overrides ...string) *experiment.Experiment {
	t.Helper()
	file := "name: '<b>: #1'\nquorum: [9, 12]\nnetwork.regions: " + tableName
	e, err := experiment.Parse("x.yaml", []byte(file), overrides...)
	check(t, "parsing", err)
	return e
}

func result(trial experiment.Trial, status experiment.Status) experiment.Result {
	return experiment.Result{Format: experiment.Format, ID: trial.ID, Status: status, Params: trial.Params, Source: Here().Build.Source}
}

// write opens dir, adds results that all have the same samples, and closes it.
func write(t *testing.T, dir string, e *experiment.Experiment, results ...experiment.Result) {
	t.Helper()
	w, err := Open(dir, e, tables)
	check(t, "opening", err)
	for _, r := range results {
		check(t, "appending", w.Append(r, samples))
	}
	check(t, "closing", w.Close())
}

func wantResults(t *testing.T, dir string, want ...experiment.Result) *Run {
	t.Helper()
	run, err := Read(dir)
	check(t, "reading", err)
	if !reflect.DeepEqual(run.Results, want) {
		t.Fatalf("the folder holds %+v, want %+v", run.Results, want)
	}
	return run
}

func edit(t *testing.T, path string, change func(string) string) {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, "reading", err)
	check(t, "writing", os.WriteFile(path, []byte(change(string(data))), 0o600))
}

// snapshot returns the content of everything under dir.
func snapshot(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	check(t, "listing", filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		var data []byte
		if err == nil && !entry.IsDir() {
			data, err = os.ReadFile(path)
		}
		files[path] = string(data)
		return err
	}))
	return files
}

func TestAFolderHoldsAllThatItsRunNeeds(t *testing.T) {
	dir, e := filepath.Join(t.TempDir(), "new", "run"), parse(t)
	r := result(e.Trials[0], experiment.StatusOK)
	write(t, dir, e, r)

	run := wantResults(t, dir, r)
	if run.Name != e.Name || run.Origin != Here() || !slices.Equal(run.Samples[r.ID], samples) {
		t.Errorf("read %+v, want the name %q, the origin %+v and the samples %v", run, e.Name, Here(), samples)
	}
	files := snapshot(t, dir)
	again, err := experiment.Parse(ExperimentFile, []byte(files[filepath.Join(dir, ExperimentFile)]))
	if err != nil || !slices.Equal(again.Trials, e.Trials) {
		t.Errorf("the stored experiment gives other trials, or the error %v", err)
	}
	if got := files[TablePath(dir, tableName)]; got != string(tables[tableName]) {
		t.Errorf("the copy of the table is %q, want %q", got, tables[tableName])
	}

}

func TestASecondRunGoesOnAndRepeatsOnlyErrors(t *testing.T) {
	dir, e := t.TempDir(), parse(t)
	failed, good := result(e.Trials[0], experiment.StatusError), result(e.Trials[1], experiment.StatusOK)
	write(t, dir, e, failed, good)

	w, err := Open(dir, parse(t, "quorum=[12, 9]", "threshold=auto"), tables)
	check(t, "opening the same trials in another order", err)
	for i, trial := range e.Trials {
		if w.Done(trial.ID) != (i == 1) {
			t.Errorf("Done of trial %d is %t", i, w.Done(trial.ID))
		}
	}
	mended := result(e.Trials[0], experiment.StatusOK)
	check(t, "appending", w.Append(mended, samples[:1]))
	if !w.Done(mended.ID) {
		t.Error("a trial is not done after its result")
	}
	check(t, "closing", w.Close())
	if got := wantResults(t, dir, mended, good).Samples[mended.ID]; !slices.Equal(got, samples[:1]) {
		t.Errorf("the second run's samples are %v, want %v", got, samples[:1])
	}
}

func TestOnlyATornLastLineIsDropped(t *testing.T) {
	e := parse(t)
	first, second := result(e.Trials[0], experiment.StatusOK), result(e.Trials[1], experiment.StatusOK)
	second.Audit.Findings = []string{strings.Repeat("longer than the next line ", 50)}
	third := result(e.Trials[2], experiment.StatusOK)
	for cut, kept := range map[int][]experiment.Result{1: {first, second}, 2: {first}, 500: {first}} {
		dir := t.TempDir()
		path := filepath.Join(dir, TrialsFile)
		write(t, dir, e, first, second)
		edit(t, path, func(s string) string { return s[:len(s)-cut] })
		wantResults(t, dir, kept...)
		write(t, dir, e, third)
		wantResults(t, dir, append(kept, third)...)
		if !strings.HasSuffix(snapshot(t, dir)[path], "}\n") {
			t.Errorf("with %d bytes cut, a part of the torn line is left", cut)
		}
	}
}

func TestAnyOtherFolderIsRefusedUntouched(t *testing.T) {
	e := parse(t)
	table, err := filepath.Rel("dir", TablePath("dir", tableName))
	check(t, "finding the table", err)
	for _, c := range []struct {
		override, file, old, new, want string
		unreadable                     bool
	}{
		{override: "quorum=9", want: "they differ in quorum"},
		{override: "name=other", want: "they differ in name"},
		{override: "cases=[{name: a}]", want: "they differ in the names of their cases"},
		{override: "repeats=2", want: "they differ in repeats"},
		{file: table, old: "1", new: "2", want: `table "../maps/world.csv" has changed`},
		{file: ExperimentFile, old: "format: 1", new: "format: 2", want: "format 2 is newer", unreadable: true},
		{file: ExperimentFile, old: "origin:", new: "notes:", want: "not a result folder", unreadable: true},
		{file: ExperimentFile, old: "seed:", new: "sead:", want: "unknown key"},
		{file: TrialsFile, old: `"format":1`, new: `"format":2`, want: "line 1: format 2 is newer", unreadable: true},
		{file: TrialsFile, old: "{", new: "", want: "line 1: not a result", unreadable: true},
		{file: TrialsFile, old: `"id":"`, new: `"id":"../`, want: `"../stealthdust-`, unreadable: true},
	} {
		dir, next := t.TempDir(), e
		write(t, dir, e, result(e.Trials[0], experiment.StatusOK))
		edit(t, filepath.Join(dir, TrialsFile), func(s string) string { return s + `{"torn` })
		if c.override != "" {
			next = parse(t, c.override)
		} else {
			edit(t, filepath.Join(dir, c.file), func(s string) string { return strings.Replace(s, c.old, c.new, 1) })
		}
		before := snapshot(t, dir)
		if _, err := Open(dir, next, tables); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: Open gives %v", c, err)
		}
		if _, err := Read(dir); (err != nil) != c.unreadable || (err != nil && !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%+v: Read gives %v", c, err)
		}
		if !maps.Equal(before, snapshot(t, dir)) {
			t.Errorf("%+v: the folder was changed", c)
		}
	}
}

func TestAUsersOwnFilesAreRefusedUntouched(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "thesis.tex")
	check(t, "writing", os.WriteFile(file, []byte("text"), 0o600))
	before := snapshot(t, dir)
	for _, path := range []string{dir, file} {
		if _, err := Open(path, parse(t), tables); !errors.Is(err, ErrRefused) || !maps.Equal(before, snapshot(t, dir)) {
			t.Errorf("opening %s gives %v and leaves %v", path, err, snapshot(t, dir))
		}
	}
}

func TestAMissingTableCreatesNothing(t *testing.T) {
	dir := t.TempDir()
	if _, err := Open(dir, parse(t), nil); err == nil || len(snapshot(t, dir)) != 1 {
		t.Errorf("Open gives %v and leaves %v", err, snapshot(t, dir))
	}
}

func TestARefusedAppendWritesNothing(t *testing.T) {
	dir, e := t.TempDir(), parse(t)
	done, unmeasured := result(e.Trials[0], experiment.StatusOK), result(e.Trials[1], experiment.StatusOK)
	unmeasured.Pay.PerSecond = math.NaN()
	write(t, dir, e, done)
	w, err := Open(dir, e, tables)
	check(t, "opening", err)
	before := snapshot(t, dir)
	for want, r := range map[string]experiment.Result{
		"already has a result": done,
		"is not a trial":       {ID: "../x", Status: experiment.StatusOK},
		"unknown status":       result(e.Trials[1], ""),
		"NaN":                  unmeasured,
	} {
		if err := w.Append(r, nil); err == nil || !strings.Contains(err.Error(), want) || !maps.Equal(before, snapshot(t, dir)) {
			t.Errorf("got %v, want %q and an unchanged folder", err, want)
		}
	}
	check(t, "closing", w.Close())
}

func TestATrialHasNoLineWithoutItsSamples(t *testing.T) {
	dir, e := t.TempDir(), parse(t)
	w, err := Open(dir, e, tables)
	check(t, "opening", err)
	check(t, "blocking the samples", os.WriteFile(filepath.Join(dir, samplesDir), nil, 0o600))
	if err := w.Append(result(e.Trials[0], experiment.StatusOK), samples); err == nil || w.Done(e.Trials[0].ID) {
		t.Errorf("Append gives %v with nowhere to put the samples", err)
	}
	check(t, "closing", w.Close())
	wantResults(t, dir)
}

func TestCPUModel(t *testing.T) {
	if got := cpuModel("model\t\t: 85\nmodel name\t: Chip 9: Turbo\nflags\t: a\n"); got != "Chip 9: Turbo" {
		t.Errorf("got %q, want the model name", got)
	}
}
