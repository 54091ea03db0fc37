//go:build unix

package orchestrator_test

import (
	"bufio"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

// mainVariable makes the test binary the orchestrator itself.
const mainVariable = "STEALTHDUST_TEST_MAIN"

// hangUp closes the terminal of a sweep during its second trial, which is to take the given time. It returns
// the exit code, and whether there is a report.
func hangUp(t *testing.T, duration string, wrapper ...string) (code int, reported bool) {
	t.Helper()
	if signal.Ignored(syscall.SIGHUP) { // A child would inherit that, but not a handler.
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	dir := t.TempDir()
	file := filepath.Join(dir, "two.yaml")
	expect.NoError(t, os.WriteFile(file, []byte("{protocol: baseline, validators: 9, quorum: 3, network: {delay: 0s},"+
		"load: {rate: 10, warmup: 0s, settlements: 0, redeems: 0, duration: [200ms, "+duration+"]}}"), 0o600))
	args := slices.Concat(wrapper, []string{os.Args[0], "run", file, "--out", filepath.Join(dir, "out")})
	v := &victim{t: t, command: exec.CommandContext(t.Context(), args[0], args[1:]...)}
	v.command.Env = append(os.Environ(), mainVariable+"=1")
	terminal, output, err := os.Pipe()
	expect.NoError(t, err)
	v.command.Stdout, v.command.Stderr, v.lines = output, output, bufio.NewScanner(terminal)
	expect.NoError(t, v.command.Start())
	expect.NoError(t, output.Close())
	v.await(regexp.MustCompile(`^✓ \[1/2\]`))
	if wrapper == nil {
		expect.NoError(t, terminal.Close())
	} else {
		defer terminal.Close() //nolint:errcheck // It stands for nohup.out.
	}
	go func() {
		for v.command.Process.Signal(syscall.SIGHUP) == nil {
			time.Sleep(time.Millisecond)
		}
	}()
	_ = v.command.Wait() // The code is returned.
	_, err = os.Stat(filepath.Join(dir, "out", "report.html"))
	return v.command.ProcessState.ExitCode(), err == nil
}

func TestAHangUpIsAnInterrupt(t *testing.T) {
	t.Parallel()
	if code, reported := hangUp(t, "5m"); code != 1 || !reported {
		t.Errorf("exit code %d, and a report: %v; want 1, with a report on the first trial", code, reported)
	}
}

func TestARunUnderNohupGoesOn(t *testing.T) {
	t.Parallel()
	if code, reported := hangUp(t, "1s", "nohup"); code != 0 || !reported {
		t.Errorf("exit code %d, and a report: %v; want the whole run", code, reported)
	}
}
