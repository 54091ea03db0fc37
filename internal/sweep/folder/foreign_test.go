package folder

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func TestTheLinesOfAnotherExperimentAreLeftOutAndNamed(t *testing.T) {
	for override, want := range map[string]string{
		"validators=50":   `has validators "50", which no trial of the experiment has`,
		"runtime=sim":     `has runtime "sim", where the experiment has "local"`,
		"name=other":      `has name "other"`,
		"oneAtATime=true": `has oneAtATime "true"`,
	} {
		dir, elsewhere, e, other := t.TempDir(), t.TempDir(), parse(t), parse(t, override)
		own := counted(e.Trials[0])
		write(t, dir, e, own)
		write(t, elsewhere, other, counted(other.Trials[0]), counted(other.Trials[1]))
		edit(t, filepath.Join(dir, TrialsFile), func(s string) string { return s + snapshot(t, elsewhere)[filepath.Join(elsewhere, TrialsFile)] })
		expect.Text(t, strings.Join(wantResults(t, dir, own).Warnings, "\n"), "leaves out 2 lines", "line 2 (", "line 3 (", want)
		_, err := Open(dir, e, tables)
		if expect.Error(t, err, want, "move those lines"); !errors.Is(err, ErrRefused) {
			t.Errorf("%v is no refusal", err)
		}
	}
}

func TestAnEditedExperimentIsNamedAndLosesNoResult(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"validators: 48", "validators: 60", `has validators "48"`},
		{"runtime: local", "runtime: sim", `has runtime "local"`},
		{"seed:", "sead:", "could not be checked"},
	} {
		dir, e := t.TempDir(), parse(t)
		own := counted(e.Trials[0])
		write(t, dir, e, own)
		edit(t, filepath.Join(dir, ExperimentFile), func(s string) string { return strings.Replace(s, c.old, c.new, 1) })
		run := wantResults(t, dir, own)
		expect.Text(t, strings.Join(run.Warnings, "\n"), "was edited", c.want)
		if planned, err := run.Planned(); err == nil {
			t.Errorf("with %s the run is said to have %d trials", c.new, planned)
		}
	}
}

func TestAKeyThatALinesReleaseLackedIsNoDifference(t *testing.T) {
	dir, e := t.TempDir(), parse(t)
	write(t, dir, e, counted(e.Trials[0]))
	edit(t, filepath.Join(dir, TrialsFile), strings.NewReplacer(`"messageLimit"`, `"unknown"`).Replace)
	if run, said := warnings(t, dir); said != "" || len(run.Samples) != 1 {
		t.Errorf("read %d trials, with the warning %q", len(run.Samples), said)
	}
}

func TestTrialsOfOtherCodeAreNamedOnResumingAndInEveryReport(t *testing.T) {
	const other = "0123456789abcdef"
	for want, change := range map[string]func(dir string){
		"a release that recorded no source": func(dir string) { age(t, dir) },
		"source " + other: func(dir string) {
			for _, file := range []string{TrialsFile, ExperimentFile} {
				edit(t, filepath.Join(dir, file), strings.NewReplacer(Here().Build.Source, other).Replace)
			}
		},
	} {
		dir, e := t.TempDir(), parse(t)
		write(t, dir, e, counted(e.Trials[0]))
		change(dir)
		if _, said := warnings(t, dir); said != "" {
			t.Errorf("a folder of one version warns %q", said)
		}
		w, theirs := reopen(t, dir, e), want+" ran 1 trial ("+e.Trials[0].ID+")"
		expect.Text(t, strings.Join(w.Notes, "\n"), "OTHER CODE", theirs)
		check(t, "appending", w.Append(experiment.Result{ID: e.Trials[1].ID, Params: e.Trials[1].Params, Status: experiment.StatusOK}, nil))
		_, said := warnings(t, dir)
		expect.Text(t, said, theirs, "source "+Here().Build.Source+" ran 1 trial ("+e.Trials[1].ID+")")
	}
}

func TestAFinishedFolderSaysIfTheCodeHasChanged(t *testing.T) {
	dir, e := t.TempDir(), parse(t, "protocol=baseline", "quorum=9")
	write(t, dir, e, counted(e.Trials[0]))
	edit(t, filepath.Join(dir, TrialsFile), strings.NewReplacer(Here().Build.Source, "0123456789abcdef").Replace)
	expect.Text(t, strings.Join(reopen(t, dir, e).Notes, "\n"), "THE CODE HAS CHANGED", "source 0123456789abcdef ran 1 trial", "a new folder with --out")
}
