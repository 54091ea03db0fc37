package cli_test

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/spf13/cobra"

	"github.com/stealthdust/testbed/internal/cli"
	orchestratorcmd "github.com/stealthdust/testbed/internal/cli/orchestrator"
	"github.com/stealthdust/testbed/internal/runtime/live/broker/brokertest"
	"github.com/stealthdust/testbed/internal/runtime/live/fleet/fleettest"
	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

// A stream can be read while a command writes to it.
type stream struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *stream) Write(data []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(data)
}

func (s *stream) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

// A job is a command that runs until it ends, is interrupted, or the test ends.
type job struct {
	t               *testing.T
	stdout, stderr  stream
	interrupt, wait func()
	code            int
}

func start(t *testing.T, command *cobra.Command, args ...string) *job {
	ctx, cancel := context.WithTimeout(t.Context(), 2*brokertest.Timeout)
	j := &job{t: t, interrupt: cancel}
	j.wait = brokertest.Background(func() { j.code = cli.Run(ctx, command, args, &j.stdout, &j.stderr) })
	t.Cleanup(j.wait)
	return j
}

func orchestrator(t *testing.T, args ...string) *job { return start(t, orchestratorcmd.New(), args...) }

// await waits for text on standard error.
func (j *job) await(text string) *job {
	j.t.Helper()
	brokertest.Eventually(j.t, "the command says "+text, func() bool { return strings.Contains(j.stderr.String(), text) })
	return j
}

// exits waits for the end, and wants an exit code and some parts of standard error.
func (j *job) exits(code int, parts ...string) *job {
	j.t.Helper()
	if j.wait(); j.code != code {
		j.t.Fatalf("exit code %d, want %d, after:\n%s", j.code, code, &j.stderr)
	}
	expect.Text(j.t, j.stderr.String(), parts...)
	return j
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	expect.NoError(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

// small returns an experiment file, and a place for its results that does not exist yet.
func small(t *testing.T) (file, out string) {
	t.Helper()
	dir := t.TempDir()
	return write(t, filepath.Join(dir, "small.yaml"), fleettest.Small), filepath.Join(dir, "out")
}

func results(t *testing.T, dir string) []experiment.Result {
	t.Helper()
	run, err := folder.Read(dir)
	expect.NoError(t, err)
	return run.Results
}

// files returns the content of every file under dir, by its path from there.
func files(t *testing.T, dir string) map[string]string {
	t.Helper()
	found := map[string]string{}
	expect.NoError(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		found[path] = string(data)
		return err
	}))
	return found
}

func wantAbsent(t *testing.T, path string) {
	t.Helper()
	if _, err := os.Lstat(path); err == nil {
		t.Errorf("%s was created", path)
	}
}
