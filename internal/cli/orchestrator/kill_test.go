//go:build unix

package orchestrator_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/cli"
	"github.com/stealthdust/testbed/internal/cli/orchestrator"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/testkit/expect"
)

const (
	// sweepFile has a search and then 32 short trials.
	sweepFile = `runtime: sim
crypto: modelled
protocol: stealthdust
validators: 9
candidates: 8
quorum: 6
network: {regions: two.csv, hops: 0}
load:
  {duration: 1s, warmup: 0s, buyers: 2, sellers: 1, settlements: 1, redeems: 1,
   rate: [max, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40, 41, 42]}
`
	trials = 33
	// stepsVariable makes the test binary an orchestrator that is held after so many steps.
	stepsVariable = "STEALTHDUST_TEST_STEPS"
	held          = "held"
)

// step matches the line that follows each probe or trial that is stored.
var step = regexp.MustCompile(`^(✓|  \[.*: at .*[^)]$|Every trial)`)

func TestMain(m *testing.M) {
	if steps, err := strconv.Atoi(os.Getenv(stepsVariable)); err == nil {
		os.Exit(cli.Run(context.Background(), orchestrator.New(), os.Args[1:], io.Discard, &leash{steps}))
	}
	if os.Getenv(mainVariable) != "" {
		os.Exit(cli.Main(orchestrator.New()))
	}
	os.Exit(m.Run())
}

// A leash is a standard error that never returns from the line after its steps, or from the last. However late a
// kill comes on a busy machine, the run is then not over.
type leash struct{ steps int }

func (l *leash) Write(text []byte) (int, error) {
	line := strings.TrimSuffix(string(text), "\n")
	if step.MatchString(line) {
		l.steps--
	}
	if l.steps < 0 || strings.Contains(line, "Report: ") {
		fmt.Fprintln(os.Stderr, held)
		time.Sleep(brokertest.Timeout)
		os.Exit(1)
	}
	return os.Stderr.Write(text)
}

// A victim is an orchestrator in a process of its own.
type victim struct {
	t       *testing.T
	command *exec.Cmd
	lines   *bufio.Scanner
	said    []string
}

func launch(t *testing.T, steps int, args []string) *victim {
	t.Helper()
	v := &victim{t: t, command: exec.CommandContext(t.Context(), os.Args[0], args...)}
	v.command.Env = append(os.Environ(), stepsVariable+"="+strconv.Itoa(steps))
	stderr, err := v.command.StderrPipe()
	expect.NoError(t, err)
	expect.NoError(t, v.command.Start())
	v.lines = bufio.NewScanner(stderr)
	return v
}

func (v *victim) await(line *regexp.Regexp) {
	v.t.Helper()
	for v.lines.Scan() {
		if v.said = append(v.said, v.lines.Text()); line.MatchString(v.lines.Text()) {
			return
		}
	}
	v.t.Fatalf("the orchestrator ended before %v:\n%s", line, strings.Join(v.said, "\n"))
}

// awaitChange returns once the names under dir have changed so often, or the victim is held.
func (v *victim) awaitChange(dir string, changes int) {
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for v.lines.Scan() {
			if v.lines.Text() == held {
				return
			}
		}
	}()
	for was := names(dir); changes > 0; {
		select {
		case <-stopped:
			return
		default:
		}
		if now := names(dir); !slices.Equal(now, was) {
			was, changes = now, changes-1
		}
	}
}

func (v *victim) kill() {
	v.t.Helper()
	expect.NoError(v.t, v.command.Process.Kill())
	_ = v.command.Wait() // Its status follows.
	if status, _ := v.command.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != syscall.SIGKILL {
		v.t.Fatalf("the orchestrator ended by itself with %v:\n%s", v.command.ProcessState, strings.Join(v.said, "\n"))
	}
}

// names returns those of the files under dir, as far as they can be listed.
func names(dir string) (all []string) {
	_ = fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, _ error) error {
		if entry != nil && !entry.IsDir() {
			all = append(all, path)
		}
		return nil
	})
	return all
}

// A scene is what a kill left.
type scene struct {
	whole                         bool
	lines, samples, probes, plots int
	// scraps counts the files that were being written.
	scraps int
}

func survey(dir string) (s scene) {
	text, _ := os.ReadFile(filepath.Join(dir, "trials.jsonl")) // It may not be there yet.
	s.lines = strings.Count(string(text), "\n")
	for _, name := range names(dir) {
		switch folder := filepath.Dir(name); {
		case strings.HasSuffix(name, ".tmp"):
			s.scraps++
		case folder == "samples":
			s.samples++
		case folder == "probes":
			s.probes++
		case folder == "plots":
			s.plots++
		}
		s.whole = s.whole || name == "experiment.yaml"
	}
	return s
}

// realTime matches the only fields of a simulated trial that the machine decides, and their places in the report.
var realTime = regexp.MustCompile(`"(wallSeconds|overheadSeconds|peakMemoryBytes)":[^,}]+|,"jobs":\d+|<dt>(time in trials|peak memory)</dt><dd>[^<]+`)

// finish runs to the end in this process, and returns the table and the folder's files.
func finish(t *testing.T, dir string, args []string) (table string, files map[string]string) {
	t.Helper()
	var stdout, stderr strings.Builder
	if code := cli.Run(t.Context(), orchestrator.New(), append(args, dir), &stdout, &stderr); code != 0 {
		t.Fatalf("exit code %d after:\n%s", code, &stderr)
	}
	files = map[string]string{}
	for _, name := range names(dir) {
		data, err := os.ReadFile(filepath.Join(dir, name))
		expect.NoError(t, err)
		files[name] = realTime.ReplaceAllString(string(data), "")
	}
	return stdout.String(), files
}

func writeSweep(t *testing.T) (home, file string) {
	t.Helper()
	home = t.TempDir()
	file = filepath.Join(home, "sweep.yaml")
	expect.NoError(t, os.WriteFile(file, []byte(sweepFile), 0o666))
	expect.NoError(t, os.WriteFile(filepath.Join(home, "two.csv"), []byte(",a,b\na,4,10\nb,10,4\n"), 0o666))
	return home, file
}

func TestASweepThatIsKilledTwentyTimesEndsAsAnUnbrokenOne(t *testing.T) {
	t.Parallel()
	const kills, early, late = 20, 2, 3
	home, file := writeSweep(t)
	out, random := filepath.Join(home, "new", "killed"), rand.New(rand.NewPCG(1, 2))
	args, start := []string{"run", file, "--jobs=1", "--out"}, time.Now()
	wantTable, want := finish(t, filepath.Join(home, "unbroken"), args)
	pace := time.Since(start) / (4 * trials)

	var scenes []scene
	for i := range kills {
		var v *victim
		switch {
		case i < early: // while the folder is made
			v = launch(t, 0, append(args, out))
			v.awaitChange(out, 1+random.IntN(2))
		case i >= kills-late: // while the report is written
			v = launch(t, 2*trials, append(args, out))
			v.await(regexp.MustCompile(fmt.Sprintf(`^✓ \[%d/|^Every trial`, trials)))
			v.awaitChange(out, 1+random.IntN(6))
		default: // after one more probe or trial, while the next is run or stored
			v = launch(t, 1, append(args, out))
			if v.await(step); i == kills/2 {
				wantRefused(t, append(args, out))
			} else if random.IntN(2) == 0 {
				time.Sleep(time.Duration(random.Int64N(int64(pace))))
			} else {
				v.awaitChange(out, 1+random.IntN(2))
			}
		}
		v.kill()
		scenes = append(scenes, survey(out))
		t.Logf("kill %2d left %+v", i+1, scenes[i])
	}
	wantVaried(t, scenes, kills-early-late)

	wantFinish(t, out, args, wantTable, want)
}

func TestASweepOnFourJobsThatIsKilledEndsAsAnUnbrokenOneOnOne(t *testing.T) {
	t.Parallel()
	home, file := writeSweep(t)
	wantTable, want := finish(t, filepath.Join(home, "unbroken"), []string{"run", file, "--jobs=1", "--out"})
	out, args := filepath.Join(home, "killed"), []string{"run", file, "--jobs=4", "--out"}
	for range 4 {
		v := launch(t, 1, append(args, out))
		v.await(step)
		v.awaitChange(out, 2)
		v.kill()
	}
	if lines := survey(out).lines; lines == 0 || lines == trials {
		t.Errorf("the kills left %d trials of %d", lines, trials)
	}
	wantFinish(t, out, args, wantTable, want)
	page, err := os.ReadFile(filepath.Join(out, "report.html"))
	expect.NoError(t, err)
	expect.Text(t, string(page), "up to 4 ran side by side")
}

// wantFinish wants a command to end with the table and the files of another.
func wantFinish(t *testing.T, out string, args []string, wantTable string, want map[string]string) {
	t.Helper()
	table, got := finish(t, out, args)
	if lines := strings.Count(got["trials.jsonl"], "\n"); lines != trials || table != wantTable {
		t.Errorf("%d lines for %d trials, with the table\n%s\nwant\n%s", lines, trials, table, wantTable)
	}
	if got, want := slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)); !slices.Equal(got, want) {
		t.Errorf("the files are %q, want %q", got, want)
	}
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("%s differs from the unbroken run's", name)
		}
	}
}

func wantRefused(t *testing.T, args []string) {
	t.Helper()
	var stderr strings.Builder
	if code := cli.Run(t.Context(), orchestrator.New(), args, io.Discard, &stderr); code != 2 || !strings.Contains(stderr.String(), "another run is using it") {
		t.Fatalf("a second run exits with %d after:\n%s", code, &stderr)
	}
}

// wantVaried wants no kill to take back a line, and so many to fall at different points before the last trial.
func wantVaried(t *testing.T, scenes []scene, midway int) {
	t.Helper()
	points, searching := map[[2]int]bool{}, 0
	for i, s := range scenes {
		if i > 0 && s.lines < scenes[i-1].lines {
			t.Errorf("kill %d left %d trials of %d", i+1, s.lines, scenes[i-1].lines)
		}
		if s.lines+s.probes > 0 && s.lines < trials {
			points[[2]int{s.lines, s.probes}] = true
		}
		if s.lines == 0 && s.probes > 0 {
			searching++
		}
	}
	if len(points) < midway || searching < 2 || scenes[0].lines > 0 || scenes[len(scenes)-1].lines != trials {
		t.Errorf("the kills fell at %d points in mid-run, %d of them in the search; want %d and 2, and others before and after", len(points), searching, midway)
	}
}
