//go:build unix

package orchestrator_test

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/sweep/folder"
	"github.com/stealthdust/testbed/internal/testkit/expect"
	"github.com/stealthdust/testbed/pkg/experiment"
)

func within(limit string, command *exec.Cmd) *exec.Cmd {
	command.Args = append(command.Args, "--memory", limit)
	return command
}

// outcomes returns the error of each trial, which is empty for one that is ok.
func outcomes(t *testing.T, dir string) (errors []string) {
	t.Helper()
	run, err := folder.Read(dir)
	expect.NoError(t, err)
	for _, r := range run.Results {
		errors = append(errors, r.Error)
	}
	return errors
}

func TestTrialsThatCannotFitAreErrorsAndBlockNeitherTheOthersNorAResume(t *testing.T) {
	t.Parallel()
	file, out := experimentFile(t, twoTrials)
	args := []string{"run", file, "--out", out, "--set", "load.rate=[700000,800000,900000,1000000,10]"}
	stdout, stderr := exits(t, within("200MiB", program(t, append(args, "--dry-run")...)), 0)
	expect.Text(t, stderr, "200 MiB (--memory)", "4 trials cannot fit", "is rough")
	if rows := regexp.MustCompile(`(?m)^baseline-\S+ +[\d.]+ [MG]iB .* (yes|no) +load.rate=`).FindAllString(stderr, -1); len(rows) != 5 {
		t.Errorf("want an estimate for each trial, got:\n%s", stderr)
	}
	for line := range strings.Lines(stdout) {
		expect.NoError(t, json.Unmarshal([]byte(line), new(experiment.Trial)))
	}
	for _, want := range []string{"Trials to run: 5", "Trials to run: 4"} {
		_, stderr = exits(t, within("200MiB", program(t, args...)), 1)
		expect.Text(t, stderr, want, "Report: ")
		got := outcomes(t, out)
		if expect.Text(t, got[3], "too big for the memory", "lower load.rate"); len(got) != 5 || got[4] != "" {
			t.Errorf("the errors are %q, want none for the last", got)
		}
	}
}

func TestATrialThatOutgrowsItsEstimateIsStoppedAndTheNextOneRuns(t *testing.T) {
	t.Parallel()
	for limit, content := range map[string]string{
		"115MiB": "{runtime: sim, crypto: modelled, protocol: baseline, validators: [90, 9], quorum: 3, load: {duration: 1s, warmup: 0s, settlements: 1, redeems: 0}}",
		"110MiB": "{protocol: baseline, validators: 24, quorum: 9, network: {delay: 2s, paths: 16}, clock: virtual, " +
			"load: {rate: [700, 5], duration: 1s, deadline: 60s, warmup: 0s, settlements: 0, redeems: 0}}",
	} {
		file, out := experimentFile(t, content)
		exits(t, within(limit, program(t, "run", file, "--out", out)), 1)
		got := outcomes(t, out)
		if expect.Text(t, got[0], "it was stopped", "--memory"); got[1] != "" {
			t.Errorf("the trial after it ended with %q", got[1])
		}
	}
}

func TestGosSoftLimitStopsNoTrial(t *testing.T) {
	t.Parallel()
	file, out := experimentFile(t, twoTrials)
	command := program(t, "run", file, "--out", out)
	command.Env = append(command.Env, "GOMEMLIMIT=8MiB")
	exits(t, command, 0)
	_, stderr := exits(t, within("8", program(t, "run", file, "--dry-run")), 2)
	expect.Text(t, stderr, "--memory", "such as 500MiB")
}

func TestAReportThatCannotFitSaysSo(t *testing.T) {
	t.Parallel()
	e, err := experiment.Parse("test", []byte(twoTrials))
	expect.NoError(t, err)
	out, samples := filepath.Join(t.TempDir(), "out"), make([]experiment.Sample, 120_000)
	for i := range samples {
		samples[i] = experiment.Sample{Op: experiment.OpPay, Outcome: experiment.Completed, Warmup: true}
	}
	w, err := folder.Open(out, e, nil)
	expect.NoError(t, err)
	expect.NoError(t, w.Append(experiment.Result{ID: e.Trials[0].ID, Params: e.Trials[0].Params, Status: experiment.StatusOK}, samples))
	expect.NoError(t, w.Close())
	_, stderr := exits(t, within("50MiB", program(t, "report", out)), 1)
	expect.Text(t, stderr, "the 120000 samples", "with more memory")
}

func TestCtrlCEndsWhatWouldTakeManyMinutes(t *testing.T) {
	t.Parallel()
	slow, _ := experimentFile(t, "{protocol: classic, validators: 5, network: {delay: 20m}, load: {deadline: 5h, settleDeadline: 10h}}")
	wide, _ := experimentFile(t, "{runtime: sim, protocol: baseline, validators: 100000}")
	for begun, commands := range map[string][][]string{
		"Trials to run": {{"run", slow}, {"run", wide}},
		"Native":        {{"bench", "--rings", "60000"}},
	} {
		for _, args := range commands {
			v := &victim{t: t, command: program(t, args...)}
			v.command.Dir = t.TempDir()
			stderr, err := v.command.StderrPipe()
			expect.NoError(t, err)
			expect.NoError(t, v.command.Start())
			v.lines = bufio.NewScanner(stderr)
			v.await(regexp.MustCompile(begun))
			time.Sleep(time.Second) // It is then in the long step.
			expect.NoError(t, v.command.Process.Signal(os.Interrupt))
			killer := time.AfterFunc(20*time.Second, func() { _ = v.command.Process.Kill() })
			said, _ := io.ReadAll(stderr)
			_ = v.command.Wait() // The code is checked.
			if !killer.Stop() || v.command.ProcessState.ExitCode() != 1 || !strings.Contains(string(said), "interrupt") {
				t.Errorf("%q ended with %v, and said %q", args, v.command.ProcessState, said)
			}
		}
	}
}
