//go:build unix

package release

import (
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/stealthdust/testbed/internal/host/usage"
)

// Run runs a program, which must succeed, and returns what it has taken from its start to its end.
func Run(tb testing.TB, program string, arguments ...string) usage.Reading {
	tb.Helper()
	command, start := exec.CommandContext(tb.Context(), program, arguments...), time.Now()
	if said, err := command.CombinedOutput(); err != nil {
		tb.Fatalf("%v: %v\n%s", command, err, said)
	}
	return usage.ReadingOf(command.ProcessState.SysUsage().(*syscall.Rusage), time.Since(start))
}
