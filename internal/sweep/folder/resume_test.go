package folder

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// reopen returns a Writer for the length of the test.
func reopen(t *testing.T, dir string, e *experiment.Experiment) *Writer {
	t.Helper()
	w, err := Open(dir, e, tables)
	check(t, "opening", err)
	t.Cleanup(func() { _ = w.Close() }) // The test may have closed it.
	return w
}

func TestAFolderInUseIsRefusedUntouched(t *testing.T) {
	dir, e := t.TempDir(), parse(t)
	first := reopen(t, dir, e)
	edit(t, filepath.Join(dir, TrialsFile), func(string) string { return `{"being written` })
	before := snapshot(t, dir)
	_, err := Open(dir, e, tables)
	if expect.Error(t, err, "another run is using it"); !errors.Is(err, ErrRefused) || !maps.Equal(before, snapshot(t, dir)) {
		t.Errorf("the folder was changed, or %v is no refusal", err)
	}
	check(t, "closing", first.Close())
	if notes := reopen(t, dir, e).Notes; len(notes) != 1 || !strings.Contains(notes[0], "torn last line of 15 bytes") {
		t.Errorf("the notes are %q, want one about the torn line", notes)
	}
}

func TestZerosFromALossOfPowerAreATornLine(t *testing.T) {
	e := parse(t)
	first, second := result(e.Trials[0], experiment.StatusOK), result(e.Trials[1], experiment.StatusOK)
	dir := t.TempDir()
	write(t, dir, e, first, second)
	edit(t, filepath.Join(dir, TrialsFile), func(s string) string { return s[:len(s)-200] + strings.Repeat("\x00", 100_000) + s[len(s)-100:] })
	wantResults(t, dir, first)
	write(t, dir, e, second)
	wantResults(t, dir, first, second)
}

func TestAnInvalidTrialIsNotDoneAndHasNoSamples(t *testing.T) {
	dir, e := t.TempDir(), parse(t)
	invalid := result(e.Trials[0], experiment.StatusInvalid)
	write(t, dir, e, invalid) // The samples stand for those of a later try, which was killed before its line.
	if run := wantResults(t, dir, invalid); len(run.Samples) > 0 || reopen(t, dir, e).Done(invalid.ID) {
		t.Errorf("the trial is done, or has the samples %v", run.Samples)
	}
}

func TestOnlyTheTemporaryFilesOfARunAreRemoved(t *testing.T) {
	const random = ".ABCDEFGHIJKLMNOPQRSTUVWXYZ.tmp"
	dir, e := t.TempDir(), parse(t)
	write(t, dir, e, result(e.Trials[0], experiment.StatusOK))
	check(t, "making plots", os.Mkdir(filepath.Join(dir, "plots"), 0o777))
	files := map[string]bool{
		"report.html" + random: false, "plots/a.svg" + random: false, "plots/a.pdf" + random: false, "samples/baseline-0-r0.jsonl.tmp": false,
		"notes" + random: true, "report.html.tmp": true, "plots/a.svg": true,
	}
	for name := range files {
		check(t, "writing", os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	write(t, dir, e)
	for name, stays := range files {
		if exists(filepath.Join(dir, name)) != stays {
			t.Errorf("%s stays: %t, want %t", name, !stays, stays)
		}
	}
}

func TestAFolderThatChangesUnderItsRunIsAnError(t *testing.T) {
	e := parse(t)
	for want, change := range map[string]func(dir string) error{
		"moved or deleted":        os.RemoveAll,
		"another program changed": func(dir string) error { return os.Truncate(filepath.Join(dir, TrialsFile), 0) },
	} {
		dir := t.TempDir()
		w := reopen(t, dir, e)
		check(t, "appending", w.Append(result(e.Trials[0], experiment.StatusOK), samples))
		check(t, "changing", change(dir))
		expect.Error(t, w.Append(result(e.Trials[1], experiment.StatusOK), samples), want)
	}
}

func TestNoLinkLeadsAWriteOutOfTheFolder(t *testing.T) {
	dir, e, outside := t.TempDir(), parse(t), filepath.Join(t.TempDir(), "thesis.tex")
	check(t, "writing", os.WriteFile(outside, []byte("text"), 0o600))
	w, id := reopen(t, dir, e), e.Trials[0].ID
	check(t, "linking", errors.Join(os.Mkdir(filepath.Join(dir, samplesDir), 0o777),
		os.Symlink(outside, samplesPath(dir, id)), os.Symlink(outside, samplesPath(dir, id)+partial)))
	check(t, "appending", errors.Join(w.Append(result(e.Trials[0], experiment.StatusOK), samples), w.Close()))
	check(t, "linking", errors.Join(os.Remove(filepath.Join(dir, TrialsFile)), os.Symlink(outside, filepath.Join(dir, TrialsFile))))
	_, err := Open(dir, e, tables)
	if expect.Error(t, err, "is a link"); snapshot(t, outside)[outside] != "text" {
		t.Error("a file outside the folder was changed")
	}
}

func TestWhatIsTooLongIsRefused(t *testing.T) {
	e := parse(t)
	for _, c := range []struct {
		file, want string
		size       int64
	}{
		{ExperimentFile, "too long", maxHeaderBytes + 1},
		{TrialsFile, "longer than 64 MiB", 1 << 30},
	} {
		dir := t.TempDir()
		write(t, dir, e, result(e.Trials[0], experiment.StatusOK))
		check(t, "stretching", os.Truncate(filepath.Join(dir, c.file), c.size))
		_, err := Read(dir)
		expect.Error(t, err, c.want)
	}
}

func TestAnotherBuildIsNamedAndItsProbesAreNotUsed(t *testing.T) {
	dir, e := t.TempDir(), parse(t)
	w, probe := reopen(t, dir, e), result(e.Trials[1], experiment.StatusOK)
	check(t, "storing", errors.Join(w.Append(result(e.Trials[0], experiment.StatusOK), nil), w.SaveProbe(probe.ID, 0, probe, samples), w.Close()))
	w = reopen(t, dir, e)
	if r, got, ok := w.Probe(probe.ID, 0); !ok || r.Params != probe.Params || !slices.Equal(got, samples) || len(w.Notes) > 0 {
		t.Errorf("the probe is %+v with %v, and the notes are %q", r, got, w.Notes)
	}
	check(t, "closing", w.Close())
	for _, path := range []string{filepath.Join(dir, ExperimentFile), probePath(dir, probe.ID, 0)} {
		edit(t, path, func(s string) string { return strings.Replace(s, Here().Build.Go, "go1.0", 1) })
	}
	w = reopen(t, dir, e)
	if _, _, ok := w.Probe(probe.ID, 0); ok || !strings.Contains(strings.Join(w.Notes, ""), "another build") {
		t.Errorf("the probe is used: %t, and the notes are %q", ok, w.Notes)
	}
}

func TestAClaimsRunHasEndedOnlyInItsOwnFolder(t *testing.T) {
	parent, e, claim := t.TempDir(), parse(t), Claim{Run: "lab", Namespace: "n", Owner: "me"}
	dir, copied, moved := filepath.Join(parent, "a"), filepath.Join(parent, "b"), filepath.Join(parent, "c")
	w := reopen(t, dir, e)
	if check(t, "claiming", w.Claim(claim)); w.Unused() {
		t.Error("a folder with a claim would be discarded")
	}
	check(t, "copying", os.CopyFS(copied, os.DirFS(dir)))
	info, err := w.lock.file.Stat()
	check(t, "keeping the times, as cp -a does", errors.Join(err, os.Chtimes(filepath.Join(copied, lockFile), info.ModTime(), info.ModTime())))
	check(t, "moving", errors.Join(w.Close(), os.Rename(dir, moved)))
	for dir, want := range map[string]bool{copied: false, moved: true} {
		if got, ended, err := reopen(t, dir, e).Claimed(); err != nil || *got != claim || ended != want {
			t.Errorf("%s has the claim %+v, ended: %t, and the error %v", dir, got, ended, err)
		}
	}
}
