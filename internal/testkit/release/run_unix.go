//go:build unix

package release

import (
	"os/exec"
	"runtime"
	"syscall"
	"testing"
	"time"
)

// Usage is what a process has taken from its start to its end.
type Usage struct {
	// CPU is the time of all its threads, in user mode and in the kernel.
	CPU time.Duration
	// PeakBytes is the most resident memory that it has had.
	PeakBytes uint64
}

// Run runs a program, which must succeed.
func Run(tb testing.TB, program string, arguments ...string) Usage {
	tb.Helper()
	command := exec.CommandContext(tb.Context(), program, arguments...)
	if said, err := command.CombinedOutput(); err != nil {
		tb.Fatalf("%v: %v\n%s", command, err, said)
	}
	state := command.ProcessState
	peak := uint64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" { // which alone counts in bytes
		peak *= 1024
	}
	return Usage{CPU: state.UserTime() + state.SystemTime(), PeakBytes: peak}
}
