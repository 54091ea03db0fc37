//go:build unix

package orchestrator_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stealthdust/testbed/internal/testkit/expect"
)

const twoTrials = "{runtime: sim, crypto: modelled, protocol: baseline, validators: 9, quorum: 3, load: {rate: [10, 20], duration: 1s}}"

// program returns the orchestrator as a process of its own.
func program(t *testing.T, args ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), os.Args[0], args...)
	command.Env = append(os.Environ(), mainVariable+"=1")
	return command
}

// experimentFile also returns a place for its results.
func experimentFile(t *testing.T, content string) (file, out string) {
	t.Helper()
	dir := t.TempDir()
	file = filepath.Join(dir, "test.yaml")
	expect.NoError(t, os.WriteFile(file, []byte(content), 0o600))
	return file, filepath.Join(dir, "out")
}

// exits runs a command, and returns what it wrote to the streams that it had not been given.
func exits(t *testing.T, command *exec.Cmd, code int) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	if command.Stdout == nil {
		command.Stdout = &out
	}
	if command.Stderr == nil {
		command.Stderr = &errs
	}
	if err := command.Run(); command.ProcessState.ExitCode() != code {
		t.Fatalf("%q ended with %v, want the exit code %d:\n%s", command.Args[1:], err, code, &errs)
	}
	return out.String(), errs.String()
}

func closedPipe(t *testing.T) *os.File {
	t.Helper()
	reader, writer, err := os.Pipe()
	expect.NoError(t, errors.Join(err, reader.Close()))
	t.Cleanup(func() { expect.NoError(t, writer.Close()) })
	return writer
}

func TestAClosedPipeEndsNoRunAndIsNoError(t *testing.T) {
	t.Parallel()
	file, out := experimentFile(t, twoTrials)
	run := program(t, "run", file, "--out", out)
	run.Stdout, run.Stderr = closedPipe(t), closedPipe(t)
	exits(t, run, 0)
	if summary, err := os.ReadFile(filepath.Join(out, "summary.csv")); err != nil || strings.Count(string(summary), "\n") != 3 {
		t.Errorf("the summary is %q, with the error %v; want both trials", summary, err)
	}
	for _, args := range [][]string{{"list"}, {"report", out}, {"run", file, "--dry-run"}, {"--help"}} {
		command := program(t, args...)
		command.Stdout = closedPipe(t)
		if _, stderr := exits(t, command, 0); strings.Contains(stderr, "pipe") {
			t.Errorf("%q complains: %s", args, stderr)
		}
	}
}

func TestReportPrintsWhatItCanOfAFolderThatIsDamagedOrCannotBeWritten(t *testing.T) {
	t.Parallel()
	file, out := experimentFile(t, twoTrials)
	whole, _ := exits(t, program(t, "run", file, "--out", out), 0)
	samples, err := filepath.Glob(filepath.Join(out, "samples", "*"))
	expect.NoError(t, errors.Join(err, os.Remove(samples[0])))
	table, stderr := exits(t, program(t, "report", out), 0)
	expect.Text(t, table, "p50")
	expect.Text(t, stderr, "Warning: The report leaves out 1 trial", filepath.Base(samples[0]))
	table, stderr = exits(t, program(t, "run", file, "--out", out), 0)
	if expect.Text(t, stderr, "Trials to run: 1"); table != whole || strings.Contains(stderr, "leaves out") {
		t.Errorf("the resumed run prints\n%s%s\nwant\n%s", stderr, table, whole)
	}

	// No permission stops root, but a file in the place of a folder does.
	plots := filepath.Join(out, "plots")
	expect.NoError(t, errors.Join(os.RemoveAll(plots), os.WriteFile(plots, nil, 0o600)))
	table, stderr = exits(t, program(t, "report", out), 1)
	if expect.Text(t, stderr, "the report was not written"); table != whole {
		t.Errorf("the table is\n%s\nwant\n%s", table, whole)
	}
}
