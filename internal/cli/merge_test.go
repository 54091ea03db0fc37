package cli_test

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/host/program"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// divisible has six trials, and a table that must travel with them.
const divisible = `runtime: sim
crypto: modelled
protocol: [stealthdust, baseline]
validators: 9
candidates: 8
quorum: 6
network: {regions: two.csv, hops: 0}
load: {rate: [10, 20, 30], duration: 1s, warmup: 0s, buyers: 2, sellers: 1, settlements: 1, redeems: 1}
`

// A division is an experiment's file, and the folders of its parts.
type division struct {
	t          *testing.T
	home, file string
	parts      []string
}

func divide(t *testing.T, count int, flags ...string) division {
	t.Helper()
	d := division{t: t, home: t.TempDir()}
	d.file = write(t, d.path("sweep.yaml"), divisible)
	write(t, d.path("two.csv"), ",a,b\na,4,10\nb,10,4\n")
	for i := range count {
		d.parts = append(d.parts, d.path(fmt.Sprint("part", i+1)))
		d.run(d.parts[i], append(flags, fmt.Sprintf("--shard=%d+1/%d", i, count))...).exits(0)
	}
	return d
}

func (d division) path(name string) string { return filepath.Join(d.home, name) }

func (d division) run(out string, flags ...string) *job {
	return orchestrator(d.t, append([]string{"run", d.file, "--out", out}, flags...)...)
}

func (d division) merge(out string, args ...string) *job {
	return orchestrator(d.t, append([]string{"merge", "--out", d.path(out)}, args...)...)
}

// refuses wants a merge to exit with 2, and to make no folder.
func (d division) refuses(dirs []string, causes ...string) {
	d.t.Helper()
	d.merge("refused", dirs...).exits(2, causes...)
	wantAbsent(d.t, d.path("refused"))
}

// edited returns a copy of a part in which one file is changed.
func (d division) edited(part, name string, change func(string) string) string {
	d.t.Helper()
	dir := filepath.Join(d.t.TempDir(), "copy")
	expect.NoError(d.t, os.CopyFS(dir, os.DirFS(part)))
	write(d.t, filepath.Join(dir, name), change(files(d.t, dir)[name]))
	return dir
}

func replacing(old, with string) func(string) string {
	return func(text string) string { return strings.ReplaceAll(text, old, with) }
}

// ofThisMachine matches the figures of a simulated trial that the machine decides, and their places in the report.
var ofThisMachine = regexp.MustCompile(`"(wallSeconds|overheadSeconds|peakMemoryBytes)":[^,}]+|,"jobs":\d+|<dt>(time in trials|peak memory)</dt><dd>[^<]+`)

func wantSameFolder(t *testing.T, got, want string) {
	t.Helper()
	gotFiles, wantFiles := files(t, got), files(t, want)
	if got, want := slices.Sorted(maps.Keys(gotFiles)), slices.Sorted(maps.Keys(wantFiles)); !slices.Equal(got, want) {
		t.Errorf("the files are %q, want %q", got, want)
	}
	for name, content := range wantFiles {
		if ofThisMachine.ReplaceAllString(gotFiles[name], "") != ofThisMachine.ReplaceAllString(content, "") {
			t.Errorf("%s differs from the undivided run's", name)
		}
	}
}

func TestMergedPartsAreTheUndividedRunAndStayAsTheyWere(t *testing.T) {
	t.Parallel()
	d := divide(t, 4)
	whole := d.run(d.path("whole"), "--jobs=1").exits(0)
	before := files(t, d.parts[0])
	otherMachine := strings.NewReplacer(`"machines":1,"cores":`, `"machines":1,"cores":9`, `"wallSeconds":0.`, `"wallSeconds":9.`).Replace
	for name, dirs := range map[string][]string{
		"in any order":         {d.parts[2], d.parts[0], d.parts[3], d.parts[1]},
		"from another machine": append(slices.Clone(d.parts), d.edited(d.parts[1], "trials.jsonl", otherMachine)),
		"with a part twice":    append([]string{d.parts[1]}, d.parts...),
		"with other folders":   slices.Concat(d.parts[:2], divide(t, 7).parts),
	} {
		if merged := d.merge(name, dirs...).exits(0, "Report: "); merged.stdout.String() != whole.stdout.String() {
			t.Errorf("%s the table is\n%s\nwant\n%s", name, &merged.stdout, &whole.stdout)
		}
		wantSameFolder(t, d.path(name), d.path("whole"))
	}
	if !maps.Equal(files(t, d.parts[0]), before) {
		t.Error("the merge changed a part")
	}
	d.run(d.path("in any order")).exits(0, "Every trial is already done.")
	d.merge("whole", d.parts...).exits(2, "holds results already", "a new folder")
	d.merge("part1/inside", d.parts...).exits(2, "would write into")
	orchestrator(t, "merge", d.parts[0]).exits(2, "with --out")
}

func TestAPartHasNoReportAndResumesOnlyAsItself(t *testing.T) {
	t.Parallel()
	d := divide(t, 2)
	part := d.parts[0]
	again := d.run(part, "--shard=1/2").exits(0, "Part 1/2 has 3 of the experiment's 6 trials.", "Every trial is already done.")
	expect.Text(t, again.stdout.String(), "Part 1/2 has finished 3 of its 3 trials", "orchestrator merge")
	orchestrator(t, "report", part).exits(2, "only part 1/2", "merge")
	orchestrator(t, "report", part, d.parts[1], "--out", d.path("comparison")).exits(2, "only part 1/2")
	wantAbsent(t, filepath.Join(part, "summary.csv"))
	d.run(part).exits(2, "resume it with --shard 1/2")
	d.run(part, "--shard=2/2").exits(2, "resume it with --shard 1/2")
	d.run(d.edited(part, "experiment.yaml", replacing(program.Hash(), "0123456789abcdef")), "--shard=1/2").exits(2, "source 0123456789abcdef", "one build")
	d.merge("whole", d.parts...).exits(0)
	d.run(d.path("whole"), "--shard=1/2").exits(2, "leave out --shard")
	if lines := strings.Count(d.run(part, "--shard=1/2", "--dry-run").exits(0).stdout.String(), "\n"); lines != 3 {
		t.Errorf("a dry run of the part prints %d trials, want 3", lines)
	}
}

func TestMergeRefusesAnotherExperimentOrBuild(t *testing.T) {
	t.Parallel()
	d := divide(t, 2)
	first, second := d.parts[0], d.parts[1]
	table := slices.Sorted(maps.Keys(files(t, filepath.Join(second, "regions"))))[0]
	otherBuild := replacing(program.Hash(), "0123456789abcdef")
	for dir, causes := range map[string][]string{
		divide(t, 2, "--set=seed=9").parts[1]:                                                    {"another experiment", "they differ in seed", "the same --set"},
		d.edited(second, "regions/"+table, replacing("10", "11")):                                {"another experiment", `region table "two.csv"`},
		d.edited(d.edited(second, "experiment.yaml", otherBuild), "trials.jsonl", otherBuild):    {"source 0123456789abcdef", "run one of them again"},
		d.edited(second, "trials.jsonl", otherBuild):                                             {"its trial", "source 0123456789abcdef"},
		d.edited(second, "trials.jsonl", func(text string) string { return "garbage\n" + text }): {"line 1", "delete that line"},
		d.edited(first, "trials.jsonl", replacing(`"delays":`, `"delays":1`)):                    {"both ran trial", "name only the one"},
		d.edited(first, "trials.jsonl", replacing(`"cpuMsPerOp":`, `"cpuMsPerOp":1`)):            {"both ran trial"},
		"testdata/format1": {"recorded no source"},
		t.TempDir():        {"not a result folder"},
		d.path("absent"):   {"no such file"},
	} {
		d.refuses([]string{first, dir}, causes...)
	}
}

func TestGapsAreRefusedUnlessAskedForAndCanThenBeFilled(t *testing.T) {
	t.Parallel()
	d := divide(t, 3)
	d.run(d.path("whole")).exits(0)
	torn := d.edited(d.parts[1], "trials.jsonl", func(text string) string { return text[:len(text)-100] })
	damaged := d.edited(d.parts[2], "samples/"+results(t, d.parts[2])[0].ID+".jsonl", replacing(`"lagMs":`, `"lagMs":1`))
	gaps := []string{"no result for 4 of 6 trials", "not given: 1/3", "1 of the 2 trials of part 2/3", "has unusable samples"}
	d.refuses([]string{torn, damaged}, append(gaps, "--partial")...)

	partial := d.merge("partial", torn, damaged, "--partial").exits(0, append(gaps, "To run the missing trials")...)
	expect.Text(t, partial.stdout.String(), "The run is unfinished: it has 2 of 6 trials")
	orchestrator(t, "run", d.path("partial/experiment.yaml"), "--out", d.path("partial")).exits(0, "Trials to run: 4")
	wantSameFolder(t, d.path("partial"), d.path("whole"))

	d.run(torn, "--shard=2/3").exits(0, "Trials to run: 1")
	d.run(damaged, "--shard=3/3").exits(0, "Trials to run: 1")
	d.merge("resumed", d.parts[0], torn, damaged).exits(0)
	if kept := files(t, d.path("resumed/withdrawn")); len(kept) != 2 {
		t.Errorf("the merged folder has %d withdrawn files, want the damaged trial's line and samples", len(kept))
	}
	if files(t, d.path("resumed"))["summary.csv"] != files(t, d.path("whole"))["summary.csv"] {
		t.Error("the resumed parts give another summary than the undivided run")
	}
}

func TestATrialThatCouldNotBeRunFailsTheMergeUnlessAnotherFolderHasIt(t *testing.T) {
	t.Parallel()
	d := divide(t, 2)
	failed := d.edited(d.parts[0], "trials.jsonl", func(text string) string {
		return strings.Replace(text, `"status":"ok"`, `"status":"error","error":"it broke"`, 1)
	})
	d.merge("failed", failed, d.parts[1]).exits(1, "could not be run", "Report: ")
	d.merge("mended", failed, d.parts[1], d.parts[0]).exits(0, "More than one folder has a result for 3 trials")
}

func TestPartsOfOtherMachinesAreAWarningOnlyIfTheyRanLiveTrials(t *testing.T) {
	t.Parallel()
	for runtime, warns := range map[string]bool{"sim": false, "local": true} {
		d := divide(t, 2, "--runtime", runtime, "--set=crypto=ristretto", "--set=load.rate=5")
		d.merge("merged", d.parts[0], d.edited(d.parts[1], "experiment.yaml", replacing("    cores: ", "    cores: 9"))).exits(0)
		expect.Text(t, files(t, d.path("merged"))["experiment.yaml"], "others:", "cores: 9")
		if said := orchestrator(t, "report", d.path("merged")).exits(0).stderr.String(); strings.Contains(said, "2 kinds of machine") != warns {
			t.Errorf("the report of %s trials says:\n%s", runtime, said)
		}
	}
}

func TestAPartThatResumesOnAnotherKindOfMachineRecordsIt(t *testing.T) {
	t.Parallel()
	flags := []string{"--runtime=local", "--set=crypto=ristretto", "--set=load.rate=5"}
	d := divide(t, 1, flags...)
	elsewhere := d.edited(d.parts[0], "experiment.yaml", replacing("    cores: ", "    cores: 999"))
	for kept, mixed := range []bool{false, true, false} {
		part := d.edited(elsewhere, "trials.jsonl", func(text string) string { return strings.Join(strings.SplitAfter(text, "\n")[:kept], "") })
		d.run(part, append(flags, "--shard=1/1")...).exits(0)
		out := fmt.Sprint("kept", kept)
		if said := d.merge(out, part).exits(0).stderr.String(); strings.Contains(said, "2 kinds of machine") != mixed {
			t.Errorf("with %d of 2 trials from another machine, the merge says:\n%s", kept, said)
		}
		if header := files(t, d.path(out))["experiment.yaml"]; strings.Contains(header, "cores: 999") != (kept > 0) {
			t.Errorf("with %d of 2 trials from another machine, experiment.yaml is:\n%s", kept, header)
		}
	}
}

func TestAnArchiveHoldsEveryFileOfAFolder(t *testing.T) {
	t.Parallel()
	d, got := divide(t, 2), map[string]string{}
	for archive := tar.NewReader(strings.NewReader(orchestrator(t, "archive", d.home).exits(0).stdout.String())); ; {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		expect.NoError(t, err)
		data, err := io.ReadAll(archive)
		expect.NoError(t, err)
		if part, _, ok := strings.Cut(header.Name, "/samples/"); ok && got[part+"/trials.jsonl"] == "" {
			t.Errorf("%s comes before its trials.jsonl, which a run may have extended since", header.Name)
		}
		got[header.Name] = string(data)
	}
	if want := files(t, d.home); !maps.Equal(got, want) {
		t.Errorf("the archive has %q, want %q with their content", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	}
	expect.NoError(t, os.Symlink(d.parts[0], d.path("linked")))
	orchestrator(t, "archive", d.home).exits(1, `lacks ["linked"]`)
	orchestrator(t, "archive", d.path("absent")).exits(2, "no such file")
	orchestrator(t, "archive").exits(2, "either one folder or --idle")
	idle := orchestrator(t, "archive", "--idle")
	idle.interrupt()
	idle.exits(0)
}

func TestBadJobsAndShardsExit2(t *testing.T) {
	t.Parallel()
	for want, args := range map[string][]string{
		"want a number from 1":            {"run", "erase", "--jobs=0"},
		"no effect on the local runtime":  {"run", "quick", "--jobs=2"},
		"write I+1/4":                     {"run", "erase", "--shard=0/4"},
		"no part 5 among 4":               {"campaign", "--shard=5/4"},
		"--schedules in place of --for":   {"campaign", "--shard=1/4", "--for=1s"},
		"--out is empty":                  {"campaign", "--out="},
		"is not empty, and holds no camp": {"campaign", "--out=testdata"},
	} {
		orchestrator(t, args...).exits(2, want)
	}
}
