//go:build cluster

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/cluster/kind"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// timeout is how long anything may take. Only a failing test uses it up.
const timeout = 15 * time.Minute

func eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(timeout); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("waited in vain until %s", what)
		}
	}
}

// A job is a process, which ends with the test at the latest.
type job struct {
	tb      testing.TB
	command *exec.Cmd
	log     string
	began   time.Time
	done    chan struct{}
}

func start(tb testing.TB, name string, args ...string) *job {
	tb.Helper()
	log, err := os.CreateTemp(home, "log-")
	expect.NoError(tb, err)
	j := &job{tb: tb, command: exec.Command(name, args...), log: log.Name(), began: time.Now(), done: make(chan struct{})}
	j.command.Dir, j.command.Stdout, j.command.Stderr = home, log, log
	expect.NoError(tb, j.command.Start())
	expect.NoError(tb, log.Close())
	go func() {
		_ = j.command.Wait() // exits looks at the code.
		close(j.done)
	}()
	tb.Cleanup(func() {
		_ = j.command.Process.Signal(os.Interrupt) // It has usually ended.
		<-j.done
	})
	return j
}

// run returns the output of a command that succeeds.
func run(tb testing.TB, name string, args ...string) string {
	tb.Helper()
	return start(tb, name, args...).exits(0).output()
}

func (j *job) output() string {
	text, err := os.ReadFile(j.log)
	expect.NoError(j.tb, err)
	return string(text)
}

func (j *job) ended() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func (j *job) await(text string) *job {
	j.tb.Helper()
	eventually(j.tb, "the command says "+text, func() bool { return j.ended() || strings.Contains(j.output(), text) })
	return j.says(text)
}

func (j *job) says(parts ...string) *job {
	j.tb.Helper()
	for _, part := range parts {
		if !strings.Contains(j.output(), part) {
			j.tb.Fatalf("%q is missing from:\n%s", part, j.output())
		}
	}
	return j
}

func (j *job) exits(code int, parts ...string) *job {
	j.tb.Helper()
	eventually(j.tb, "the command ends", j.ended)
	if got := j.command.ProcessState.ExitCode(); got != code {
		j.tb.Fatalf("%v: exit code %d, want %d, after:\n%s", j.command.Args, got, code, j.output())
	}
	if j.command.Args[0] == "orchestrator" {
		j.tb.Logf("%v took %v:\n%s", j.command.Args, time.Since(j.began).Round(time.Second), j.output())
	}
	return j.says(parts...)
}

func write(tb testing.TB, content string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "file.yaml")
	expect.NoError(tb, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func inCheckout(tb testing.TB, path string) string {
	tb.Helper()
	absolute, err := filepath.Abs(filepath.Join("..", path))
	expect.NoError(tb, err)
	return absolute
}

// small is an experiment with one trial of two seconds. Every candidate is selected, so no payment stalls.
const small = `runtime: kubernetes
protocol: stealthdust
validators: 8
candidates: 8
quorum: 6
load: {rate: 5, duration: 2s, warmup: 400ms, settlements: 1, redeems: 1}
`

// begin starts small, and returns where its results go.
func begin(tb testing.TB, args ...string) (j *job, out string) {
	tb.Helper()
	out = filepath.Join(tb.TempDir(), "out")
	return start(tb, "orchestrator", append([]string{"run", write(tb, small), "--out", out}, args...)...), out
}

// succeed runs small to its end, and wants every operation to complete.
func succeed(tb testing.TB, args ...string) []experiment.Result {
	tb.Helper()
	j, out := begin(tb, args...)
	j.exits(0)
	return flawless(tb, out)
}

func results(tb testing.TB, dir string) []experiment.Result {
	tb.Helper()
	stored, err := folder.Read(dir)
	expect.NoError(tb, err)
	return stored.Results
}

func flawless(tb testing.TB, dir string) []experiment.Result {
	tb.Helper()
	all := results(tb, dir)
	for _, r := range all {
		if !r.Audit.OK || r.Pay.Completed == 0 || r.Pay.Failed+r.Settle.Failed+r.Redeem.Failed > 0 {
			tb.Errorf("trial %s did not complete all that it began, or failed its audit: %+v", r.ID, r)
		}
	}
	return all
}

func wantNoCluster(tb testing.TB) {
	tb.Helper()
	if clusters, err := kind.List(); err != nil || slices.ContainsFunc(clusters, kind.Cluster.Ours) {
		tb.Errorf("the clusters %v are left (%v)", clusters, err)
	}
}
