package folder

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
	_ "github.com/stealthdust/testbed/internal/testkit/withbuiltin"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// counted returns a result whose figures are those of the usual samples.
func counted(trial experiment.Trial) experiment.Result {
	r := result(trial, experiment.StatusOK)
	r.Pay, r.Settle = experiment.Operation{Started: 1, Completed: 1, LatencyMs: &experiment.Quantiles{Mean: 61.5}}, experiment.Operation{Started: 1}
	return r
}

// age makes a folder one of a release that recorded no hashes.
func age(t *testing.T, dir string) {
	t.Helper()
	hashes := regexp.MustCompile(`,"(source|samplesHash)":"\w+"|\n +source: \S+`)
	for _, file := range []string{TrialsFile, ExperimentFile} {
		edit(t, filepath.Join(dir, file), func(s string) string { return hashes.ReplaceAllString(s, "") })
	}
}

func warnings(t *testing.T, dir string) (*Run, string) {
	t.Helper()
	run, err := Read(dir)
	check(t, "reading", err)
	return run, strings.Join(run.Warnings, "\n")
}

func TestUnusableSamplesCostOnlyTheirTrialWhichRunsAgain(t *testing.T) {
	rewrite := func(change func(string) string) func(string) {
		return func(path string) { edit(t, path, change) }
	}
	for _, c := range []struct {
		name, want string
		damage     func(path string)
		needsHash  bool
	}{
		{"missing", "the file is missing", func(path string) { check(t, "deleting", os.Remove(path)) }, false},
		{"empty", "samples hold 0", rewrite(func(string) string { return "" }), false},
		{"cut", "line 2: not a sample", rewrite(func(s string) string { return s[:len(s)-5] }), false},
		{"cut at a line's end", "the raw samples", rewrite(func(s string) string { return s[:strings.Index(s, "\n")+1] }), false},
		{"doubled", "samples hold 2", rewrite(func(s string) string { return s + s }), false},
		{"stretched", "line 3: not a sample: it is longer", func(path string) { check(t, "stretching", os.Truncate(path, 1<<30)) }, false},
		{"another latency", "the raw samples", rewrite(func(s string) string { return strings.Replace(s, "61.5", "61.6", 1) }), false},
		{"another time", "not those that were stored", rewrite(func(s string) string { return strings.Replace(s, ":7,", ":8,", 1) }), true},
	} {
		for _, old := range slices.Compact([]bool{false, !c.needsHash}) {
			dir, e := t.TempDir(), parse(t)
			hurt, whole := counted(e.Trials[0]), counted(e.Trials[1])
			if write(t, dir, e, hurt, whole); old {
				age(t, dir)
			}
			c.damage(samplesPath(dir, hurt.ID))
			run, said := warnings(t, dir)
			expect.Text(t, said, hurt.ID, c.want)
			if r := run.Results[0]; r.Status != experiment.StatusError || r.Pay.Started > 0 || len(run.Samples) != 1 || run.Samples[whole.ID] == nil {
				t.Fatalf("%s: read %+v with the samples %v", c.name, r, run.Samples)
			}
			w := reopen(t, dir, e)
			expect.Text(t, strings.Join(w.Notes, "\n"), "1 trial will run again", c.want)
			if w.Done(hurt.ID) || !w.Done(whole.ID) {
				t.Fatalf("%s: the wrong trial is done", c.name)
			}
			check(t, "running it again", errors.Join(w.Append(hurt, samples), w.Close()))
			if run, said = warnings(t, dir); len(run.Samples) != 2 || strings.Contains(said, "samples") {
				t.Errorf("%s: the resumed folder has %d files of samples, and warns %q", c.name, len(run.Samples), said)
			}
		}
	}
}

func TestSamplesMayBeRespelt(t *testing.T) {
	dir, e := t.TempDir(), parse(t)
	write(t, dir, e, counted(e.Trials[0]))
	edit(t, samplesPath(dir, e.Trials[0].ID), strings.NewReplacer("\n", "\r\n", "61.5", " 6.15e1").Replace)
	if run, said := warnings(t, dir); said != "" || !slices.Equal(run.Samples[e.Trials[0].ID], samples) {
		t.Errorf("read %v, with the warning %q", run.Samples, said)
	}
}

func TestADeathAtAnyStepOfAWithdrawalLosesNothing(t *testing.T) {
	for changes, finished := 0, false; !finished; changes++ {
		dir, e := t.TempDir(), parse(t)
		hurt, whole := counted(e.Trials[0]), counted(e.Trials[1])
		write(t, dir, e, hurt, whole)
		original, _, _ := strings.Cut(snapshot(t, dir)[filepath.Join(dir, TrialsFile)], "\n")
		edit(t, samplesPath(dir, hurt.ID), func(string) string { return "what is left" })
		d := &weakDisk{left: changes, dead: true}
		if w, err := open(d, dir, e, tables, Part{}); err == nil {
			check(t, "closing", w.Close())
		}
		finished = d.failed == ""
		if run, _ := warnings(t, dir); len(run.Results) != 2 || run.Samples[whole.ID] == nil {
			t.Fatalf("after a death at %q the folder holds %+v", d.failed, run)
		}
		write(t, dir, e, hurt)
		wantResults(t, dir, hurt, whole)
		if kept := slices.Collect(maps.Values(snapshot(t, filepath.Join(dir, withdrawnDir)))); !slices.Contains(kept, original+"\n") || !slices.Contains(kept, "what is left") {
			t.Fatalf("after a death at %q only %q is kept", d.failed, kept)
		}
	}
}

func TestADamagedProbeIsNotUsed(t *testing.T) {
	dir, e := t.TempDir(), parse(t)
	w, probe := reopen(t, dir, e), counted(e.Trials[0])
	for name, change := range map[string]func(string) string{
		"cut at a line's end": func(s string) string { return s[:strings.LastIndex(s, `{"op"`)] },
		"from other code":     func(s string) string { return strings.Replace(s, Here().Build.Source, "0123456789abcdef", 1) },
	} {
		check(t, "saving", w.SaveProbe(probe.ID, 0, probe, samples))
		edit(t, probePath(dir, probe.ID, 0), change)
		if _, _, ok := w.Probe(probe.ID, 0); ok {
			t.Errorf("a probe that is %s is used", name)
		}
	}
}
